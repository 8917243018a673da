@echo off
rem Installs sumo_opt into a virtual environment (VENV, or .venv), unless it is there already.
rem Usage: scripts\setup EXTRAS
setlocal
for %%F in ("%~dp0..") do set "root=%%~fF"
if not defined VENV set "VENV=%root%\.venv"

if exist "%VENV%\Scripts\pip.exe" goto install
set "launcher=py -3"
%launcher% -c "" >nul 2>nul || set "launcher=python"
%launcher% -m venv "%VENV%"
if errorlevel 1 (
    echo sumo_opt needs Python 3.11 or later, as py or python on the PATH 1>&2
    exit /b 1
)

:install
rem The stamp is a copy of pyproject.toml as it was installed.
set "stamp=%VENV%\.installed-%~1"
"%VENV%\Scripts\python.exe" -c "import filecmp, sys; sys.exit(not filecmp.cmp(*sys.argv[1:]))" "%root%\pyproject.toml" "%stamp%" 2>nul
if not errorlevel 1 exit /b 0
echo installing sumo_opt into "%VENV%" 1>&2
"%VENV%\Scripts\python.exe" -m pip install --quiet --editable "%root%[%~1]" 1>&2
if errorlevel 1 exit /b 1
copy /y "%root%\pyproject.toml" "%stamp%" >nul
