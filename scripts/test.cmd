@echo off
rem Installs what is missing, then runs the tests. Arguments go to pytest.
setlocal
set "scripts=%~dp0"
cd /d "%scripts%.."
if not defined VENV set "VENV=.venv"
call "%scripts%setup.cmd" test
if errorlevel 1 exit /b 1
rem The tests read UTF-8 files without naming the encoding.
set PYTHONUTF8=1
"%VENV%\Scripts\python.exe" -m pytest -n 2 --dist worksteal %*
exit /b %errorlevel%
