@echo off
rem Runs fieldlog with the Python beside this file. A double-click gives no arguments, which opens the app.
setlocal DisableDelayedExpansion
"%~dp0python\python.exe" -s -m fieldlog %*
set code=%errorlevel%
if %code% equ 0 exit /b 0
if not "%~1"=="" exit /b %code%

rem The app has failed, or Python could not start. Without a pause the window would close on the cause.
rem Only ASCII may stand above the next line, since cmd reads this file in the console's code page.
chcp 65001 >nul
echo.
echo fieldlog 因錯誤而停止，原因見上方。若尚未解壓縮，請先將整個 zip 檔解壓縮.
echo fieldlog has stopped for the cause above. If you have not unpacked the whole zip, do that first.
pause
exit /b %code%
