// Run with the library from float_exceptions.c: its arithmetic does not trap, and the program's own still does.
program FloatExceptions;

{$MODE DELPHI}

uses
  SysUtils, Segl;

var
  Zero: Double = 0;
  X87: Word;
  Sse: Cardinal;
begin
  SetMXCSR($1900); // as Delphi has it on Win64
  X87 := Get8087CW;
  Sse := GetMXCSR;
  WriteLn(segl_abi_version, ' results were not numbers');
  if (Get8087CW = X87) and (GetMXCSR = Sse) then
    WriteLn('the settings are as before');
  try
    WriteLn(1 / Zero);
  except
    on EMathError do WriteLn('the program still traps');
  end;
end.
