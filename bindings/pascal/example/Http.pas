// The example's HTTP: WinINet on Windows, and Free Pascal's own client elsewhere.
unit Http;

{$IFDEF FPC}{$MODE DELPHI}{$ENDIF}

interface

// Gives the answer's status, or 0 if none came.
function Post(const Url, ContentType, Action: UnicodeString; const Body: RawByteString;
  out Answer: RawByteString): Integer;

implementation

{$IFDEF MSWINDOWS}
uses
  Windows, WinInet;

function ReadAnswer(Request: HINTERNET; var Answer: RawByteString): Integer;
var
  Status, Size, Index: DWORD;
  Chunk: array[0..4095] of AnsiChar;
begin
  Result := 0;
  Size := SizeOf(Status);
  Index := 0;
  if not HttpQueryInfoW(Request, HTTP_QUERY_STATUS_CODE or HTTP_QUERY_FLAG_NUMBER, @Status, Size, Index) then
    Exit;
  while InternetReadFile(Request, @Chunk, SizeOf(Chunk), Size) do
  begin
    if Size = 0 then
      Exit(Status);
    Index := Length(Answer);
    SetLength(Answer, Index + Size);
    Move(Chunk, Answer[Index + 1], Size);
  end;
end;

function Post(const Url, ContentType, Action: UnicodeString; const Body: RawByteString;
  out Answer: RawByteString): Integer;
var
  Parts: URL_COMPONENTSW;
  Host, Headers: UnicodeString;
  Flags: DWORD;
  Internet, Connection, Request: HINTERNET;
begin
  Result := 0;
  Answer := '';
  ZeroMemory(@Parts, SizeOf(Parts));
  Parts.dwStructSize := SizeOf(Parts);
  Parts.dwHostNameLength := 1;
  Parts.dwUrlPathLength := 1;
  if not InternetCrackUrlW(PWideChar(Url), 0, 0, Parts) then
    Exit;
  SetString(Host, Parts.lpszHostName, Parts.dwHostNameLength);
  Flags := INTERNET_FLAG_NO_CACHE_WRITE or INTERNET_FLAG_NO_AUTO_REDIRECT or INTERNET_FLAG_NO_COOKIES;
  if Parts.nScheme = INTERNET_SCHEME_HTTPS then
    Flags := Flags or INTERNET_FLAG_SECURE;
  Headers := 'Content-Type: ' + ContentType;
  if Action <> '' then
    Headers := Headers + #13#10'SOAPAction: ' + Action;

  Internet := InternetOpenW('Example', INTERNET_OPEN_TYPE_PRECONFIG, nil, nil, 0);
  Connection := InternetConnectW(Internet, PWideChar(Host), Parts.nPort, nil, nil, INTERNET_SERVICE_HTTP, 0, 0);
  Request := HttpOpenRequestW(Connection, 'POST', Parts.lpszUrlPath, nil, nil, nil, Flags, 0);
  if HttpSendRequestW(Request, PWideChar(Headers), Length(Headers), Pointer(Body), Length(Body)) then
    Result := ReadAnswer(Request, Answer);
  InternetCloseHandle(Request);
  InternetCloseHandle(Connection);
  InternetCloseHandle(Internet);
end;
{$ELSE}
uses
  Classes, FpHttpClient, SSockets;

function Post(const Url, ContentType, Action: UnicodeString; const Body: RawByteString;
  out Answer: RawByteString): Integer;
var
  Client: TFPHttpClient;
begin
  Answer := '';
  Client := TFPHttpClient.Create(nil);
  Client.RequestBody := TRawByteStringStream.Create(Body);
  try
    Client.AddHeader('Content-Type', UTF8Encode(ContentType));
    if Action <> '' then
      Client.AddHeader('SOAPAction', UTF8Encode(Action));
    try
      Answer := Client.Post(UTF8Encode(Url));
      Result := Client.ResponseStatusCode;
    except
      on ESocketError do Result := 0;
      on EHttpClient do Result := 0;
    end;
  finally
    Client.RequestBody.Free;
    Client.Free;
  end;
end;
{$ENDIF}

end.
