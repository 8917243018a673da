@echo off
rem Installs what is missing, then runs the main job. Arguments go to `python -m sumo_opt.evaluate`.
setlocal
if not defined VENV set "VENV=%~dp0..\.venv"
call "%~dp0setup.cmd" libsumo
if errorlevel 1 exit /b 1
"%VENV%\Scripts\python.exe" -m sumo_opt.evaluate %*
exit /b %errorlevel%
