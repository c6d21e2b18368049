using System.Globalization;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;

namespace Segl.Tests;

/// <summary>The cases that Rust, C, Java and C# must agree on. docs/boundary.md describes them.</summary>
public sealed class SharedCaseTests
{
    private static readonly string[] CardColumns = ["card_id", "type", "level", "cpr", "surname", "system_name"];

    public void Every_case_gives_the_values_and_the_code_that_Rust_gives()
    {
        string[][] lines = [.. File.ReadAllLines(Case("cases.tsv")).Select(line => line.Split('\t'))];
        var rows = lines.Skip(1)
            .Select(line => lines[0].Zip(line, (name, value) => (name, value)))
            .Select(cells => cells.ToDictionary(cell => cell.name, cell => cell.value))
            .ToList();
        var wrong = rows.Select(row => (Name: row["name"], Expected: Expected(row), Actual: Actual(row)))
            .Where(result => result.Expected != result.Actual).ToList();
        Console.WriteLine($"        {rows.Count - wrong.Count} of {rows.Count} shared cases agree");
        That(rows.Count > 50 && wrong.Count == 0, $"all to agree:\n{string.Join("\n", wrong)}");
    }

    private static string Expected(Dictionary<string, string> row) =>
        row["card_id"] == "-" ? row["expect"] : string.Join("|", CardColumns.Select(column => row[column]));

    private static string Actual(Dictionary<string, string> row)
    {
        try
        {
            return Run(row) switch
            {
                CardContents card => $"{card.Id}|{(card.User is null ? "system" : "user")}|{card.Level}|" +
                    $"{Cell(card.User?.Cpr)}|{Cell(card.User?.Surname)}|{card.System.Name}",
                TokenContents token => $"{token.Id}|{token.Issuer}|{Cell(token.Assurance?.ToString())}|" +
                    $"{Cell(token.Cpr)}|{Cell(token.Uuid)}|{Cell(token.Organisation)}",
                string columns and not "-|-|-|-|-|-" => columns,
                _ => "ok",
            };
        }
        catch (SeglException error)
        {
            return error.Code.GetName();
        }
    }

    private static string Cell(string? value) => string.IsNullOrEmpty(value) ? "-" : value!;

    private static string IdwsColumns(X509Certificate2? signer, Dialect? dialect, VerifiedToken? token)
    {
        string? relation = token?.GetRelations()
            .Select(first => $"{Regex.Replace($"{first.Kind}", "(?<=.)[A-Z]", "_$0").ToLowerInvariant()}:{first.Cpr}")
            .FirstOrDefault();
        string?[] columns =
        [
            signer?.GetNameInfo(X509NameType.SimpleName, forIssuer: false),
            dialect?.ToString().ToLowerInvariant(),
            token?.Assurance?.ToString(),
            token?.Cpr,
            relation,
            token is null ? null : token.MayActFor("040414-0000") ? "yes" : "no",
        ];
        return string.Join("|", columns.Select(Cell));
    }

    private static string IdwsColumns(Response response) =>
        IdwsColumns(response.Signer, response.Headers.Dialect, null);

    private static bool Passes(Func<object> check)
    {
        try
        {
            check();
            return true;
        }
        catch (SeglException)
        {
            return false;
        }
    }

    private static object? Run(Dictionary<string, string> row)
    {
        using var federation = Federation.Load(row["federation"]);
        var at = DateTimeOffset.Parse(row["at"], CultureInfo.InvariantCulture);
        int status = int.Parse(row["status"], CultureInfo.InvariantCulture);
        string argument = row["argument"] == "-" ? "" : row["argument"];
        byte[] file = File.Exists(row["file"]) ? File.ReadAllBytes(row["file"]) : [];
        switch (row["action"])
        {
            case "verify":
                return federation.Verify(file, at);
            case "provide" or "provide_twice":
                using (var provider = Provider.Builder(federation).PolicyFile(argument)
                    .AuditSink(new MemoryLog()).Clock(() => at).Build())
                {
                    That(
                        row["action"] == "provide" || provider.VerifyBatch([file])[0].Error is null,
                        $"{row["name"]} to pass once");
                    return provider.Verify(file).Card;
                }
            case "key":
                KeyFile.FromBytes(file).Password(argument).SigningKey().Dispose();
                return null;
            case "crl":
                federation.UpdateCrl(file, now: at);
                return null;
            case "stored":
                return IdCard.FromStored(Text(file)).Unverified;
            case "login":
                return new Login(IdCard.Parse(File.ReadAllBytes(argument)))
                    .ReadResponse(status, file, federation, at).Unverified;
            case "reply":
                new Call().MessageId("case").Wrap(IdCard.Parse(File.ReadAllBytes(argument)), Body, at).Finish()
                    .ReadReply(status, file, federation, at);
                return null;
            case "make":
                var made = DoctorAt(argument).Id("made").Sign(StsKey, at);
                Equal(Text(file), made.Xml);
                return federation.Verify(made.Xml, at);
            case "complete":
                return DoctorAt(argument).Id("made").Prepare(StsKey.Certificate, at)
                    .Complete(file, StsKey.Certificate).Unverified;
            case "token":
                return Token.Parse(file).BootstrapToken().Unverified;
            case "receive" or "receive_twice":
                using (var receiver =
                    StartUpReceiver.Builder(federation, argument, WebRecipient, WebKey).Clock(() => at).Build())
                {
                    That(
                        row["action"] == "receive" || Passes(() => receiver.Receive(file)),
                        $"{row["name"]} to pass once");
                    return receiver.Receive(file);
                }
            case "admit" or "admit_twice":
                using (var provider = Provider.Builder(federation).PolicyFile(argument).Clock(() => at).Build())
                {
                    That(
                        row["action"] == "admit" || Passes(() => provider.VerifyCardOrToken(file)),
                        $"{row["name"]} to pass once");
                    var caller = provider.VerifyCardOrToken(file);
                    return IdwsColumns(caller.MessageSigner, caller.Headers.Dialect, caller.Token);
                }
            case "verify_token":
                var token = federation.VerifyToken(file, argument, at);
                return IdwsColumns(token.Holder, null, token);
            case "verify_response":
                string[] signer = argument.Split([' '], 2);
                return IdwsColumns(federation.VerifyResponse(file, new SignerRule(signer[0], signer[1]), at));
            case "reply_to_token":
                return IdwsColumns(ToService.Provider(new SignerRule(Cvr, "Web")).MessageId("case")
                    .WrapWithToken(Token.Parse(File.ReadAllBytes(argument)), Body, at).Finish(SystemKey)
                    .ReadReply(status, file, federation, at));
            default:
                throw new InvalidOperationException($"there is no action {row["action"]}");
        }
    }
}
