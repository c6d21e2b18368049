// Logs in, calls a service and verifies a request. Run it in the folder that `segl dev init` made:
//     Example STS_URL SERVICE_URL
program Example;

{$IFDEF FPC}{$MODE DELPHI}{$ENDIF}
{$IFDEF MSWINDOWS}{$APPTYPE CONSOLE}{$ENDIF}

uses
  SysUtils, Segl, Http;

const
  Body = '<Read xmlns="urn:example"/>';

var
  Federation: PSeglFederation;
  Key: PSeglKey;
  Draft: PSeglRecord;
  Answer: RawByteString;

procedure Check(Error: PSeglError);
begin
  if Error <> nil then
    try
      raise Exception.CreateFmt('%s: %s', [segl_error_name(Error), UTF8ToString(segl_error_message(Error))]);
    finally
      segl_error_free(Error);
    end;
end;

procedure SetText(Rec: PSeglRecord; Field: Cardinal; const Value: UnicodeString);
begin
  segl_record_set_text(Rec, Field, PAnsiChar(UTF8Encode(Value)));
end;

function GetText(Rec: PSeglRecord; Field: Cardinal): UnicodeString;
begin
  Result := UTF8ToString(segl_record_text(Rec, Field));
end;

function GetBytes(Rec: PSeglRecord; Field: Cardinal): RawByteString;
var
  Bytes: PByte;
  Size: TSeglSize;
begin
  Bytes := segl_record_bytes(Rec, Field, Size);
  SetString(Result, PAnsiChar(Bytes), Size);
end;

// Drives a task to its end and gives the last step, which is `done`.
function Drive(Task: PSeglRecord): PSeglRecord;
var
  Step, Event: PSeglRecord;
  Name: UnicodeString;
  Payload: RawByteString;
  Status: Integer;
begin
  Check(segl_session_next(Task, nil, nil, 0, SEGL_NOW, Step));
  while GetText(Step, SEGL_FIELD_STEP) <> 'done' do
  begin
    Name := GetText(Step, SEGL_FIELD_STEP);
    Event := nil;
    Payload := '';
    if (Name = 'start_login') or (Name = 'start_renewal') then
      segl_record_free(Drive(Step))
    else if Name = 'sign_card' then
      Check(segl_card_sign(Draft, Key, SEGL_NOW, Event))
    else if Name = 'compose' then
    begin
      Event := segl_record_new;
      SetText(Event, SEGL_FIELD_TO, UnicodeString(ParamStr(2)));
      SetText(Event, SEGL_FIELD_CONTENT, 'body');
      Payload := Body;
    end
    else if Name = 'post' then
    begin
      Status := Post(GetText(Step, SEGL_FIELD_ADDRESS), GetText(Step, SEGL_FIELD_CONTENT_TYPE),
        GetText(Step, SEGL_FIELD_SOAP_ACTION), GetBytes(Step, SEGL_FIELD_BYTES), Answer);
      Event := segl_record_new;
      if Status = 0 then
        segl_record_set_number(Event, SEGL_FIELD_ERROR, SEGL_ERROR_TRANSPORT_FAILED)
      else
        segl_record_set_number(Event, SEGL_FIELD_STATUS, Status);
      Payload := Answer;
    end
    else if Name <> 'warn' then
      raise Exception.CreateFmt('this program has no code for the step %s', [Name]);
    segl_record_free(Step);
    Check(segl_session_next(Task, Event, Pointer(Payload), Length(Payload), SEGL_NOW, Step));
    segl_record_free(Event);
  end;
  Result := Step;
end;

function Run(Session: PSeglSession; Goal: PAnsiChar): PSeglRecord;
var
  Settings, Task: PSeglRecord;
begin
  Settings := segl_record_new;
  SetText(Settings, SEGL_FIELD_SIGNER_KIND, 'silent');
  Check(segl_session_start(Session, Goal, Settings, nil, SEGL_NOW, Task));
  Result := Drive(Task);
  segl_record_free(Task);
  segl_record_free(Settings);
end;

// The provider's side.
procedure Verify(const Request: RawByteString);
var
  Policy, Caller: PSeglRecord;
  Provider: PSeglProvider;
begin
  Policy := segl_record_new;
  segl_record_set_number(Policy, SEGL_FIELD_MINIMUM_LEVEL, 4);
  Check(segl_provider_new(Federation, Policy, Provider));
  Check(segl_provider_verify(Provider, Pointer(Request), Length(Request), nil, SEGL_NOW, Caller));
  if GetText(Caller, SEGL_FIELD_SURNAME) = 'Sørensen' then
    WriteLn('verified CPR ', GetText(Caller, SEGL_FIELD_CPR));

  segl_record_free(Caller);
  segl_record_free(Policy);
  segl_provider_free(Provider);
end;

procedure Main;
var
  Client: PSeglSessionClient;
  Session: PSeglSession;
  Settings, Card, Parts, Request: PSeglRecord;
begin
  if ParamCount <> 2 then
    raise Exception.Create('usage: Example STS_URL SERVICE_URL');
  Settings := segl_record_new;
  SetText(Settings, SEGL_FIELD_ADDRESSES, UnicodeString(ParamStr(1)));
  Check(segl_federation_load('federation.toml', Federation));
  Check(segl_session_client_new(Federation, Settings, Client));

  Draft := segl_record_new;
  SetText(Draft, SEGL_FIELD_CPR, '0101010000');
  SetText(Draft, SEGL_FIELD_GIVEN_NAME, 'Åse');
  SetText(Draft, SEGL_FIELD_SURNAME, 'Sørensen');
  SetText(Draft, SEGL_FIELD_ROLE, '7170');
  SetText(Draft, SEGL_FIELD_SYSTEM_NAME, 'Journal');
  SetText(Draft, SEGL_FIELD_CVR, '22222222');
  SetText(Draft, SEGL_FIELD_CARE_PROVIDER_NAME, 'Lægehuset');
  Check(segl_key_load('user.pem', nil, nil, Key));
  Check(segl_session_new(Client, Draft, SEGL_NOW, Session));

  Card := Run(Session, 'log_in');
  segl_record_free(Run(Session, 'call'));
  Check(segl_envelope_read(Federation, Pointer(Answer), Length(Answer), nil, Parts));
  WriteLn('the service answered ', GetText(Parts, SEGL_FIELD_OPERATION));

  Check(segl_call_wrap(nil, Card, Body, nil, SEGL_NOW, Request));
  Verify(GetBytes(Request, SEGL_FIELD_BYTES));

  segl_record_free(Request);
  segl_record_free(Parts);
  segl_record_free(Card);
  segl_record_free(Draft);
  segl_record_free(Settings);
  segl_key_free(Key);
  segl_session_free(Session);
  segl_session_client_free(Client);
  segl_federation_free(Federation);
end;

begin
  try
    Main;
  except
    on Failure: Exception do
    begin
      WriteLn(ErrOutput, Failure.Message);
      ExitCode := 1;
    end;
  end;
end.
