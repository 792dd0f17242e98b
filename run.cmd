@echo off
rem Runs Slipway from this checkout, in cmd.exe or PowerShell.
node "%~dp0scripts\run.mjs" %*
