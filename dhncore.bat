@echo off
rem Double-click this to open the app. With arguments, it does what "python run.py" does with them.
setlocal

rem Each is run, and not only looked for: without Python, Windows has a "python" that only points to its store.
set "python=py -3"
call %python% -c "import sys" >nul 2>nul
if not errorlevel 1 goto run
set "python=python"
call %python% -c "import sys" >nul 2>nul
if not errorlevel 1 goto run

echo dhncore needs Python, and found none. 1>&2
echo Install it from https://www.python.org/downloads/ and open this file again. 1>&2
set "status=1"
goto failed

:run
call %python% "%~dp0run.py" %*
set "status=%errorlevel%"
if "%status%"=="0" exit /b 0

:failed
rem A double-click gives no arguments, and its window would close before the reason is read.
if "%~1"=="" pause
exit /b %status%
