using System.Net;
using System.Net.Sockets;

namespace Segl.Tests;

/// <summary>A service on loopback that keeps the bytes which reach it.</summary>
internal sealed class Loopback : IDisposable
{
    private readonly HttpListener listener = new();

    public Loopback(Func<Input, Message> serve)
    {
        listener.Prefixes.Add(Address);
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                var exchange = await listener.GetContextAsync();
                using var request = new MemoryStream();
                exchange.Request.InputStream.CopyTo(request);
                Requests.Add((exchange.Request.Headers["SOAPAction"], exchange.Request.ContentType, request.ToArray()));
                try
                {
                    Send(Answer(serve, new Input(request.ToArray(), exchange.Request.ContentType)), exchange.Response);
                }
                catch (Exception error)
                {
                    // Otherwise the client would wait for its time-out.
                    Console.WriteLine($"the service failed: {error}");
                    exchange.Response.Abort();
                }
            }
        });
    }

    public string Address { get; } = FreeAddress();

    public List<(string? Action, string? ContentType, byte[] Bytes)> Requests { get; } = [];

    /// <summary>Changes each reply on its way back.</summary>
    public Func<string, string>? Tamper { get; set; }

    /// <summary>Sends this in place of each reply.</summary>
    public Func<Message, HttpContent>? Repackage { get; set; }

    /// <summary>The HTTP status of each reply, in place of its own.</summary>
    public int? Status { get; set; }

    public static string FreeAddress()
    {
        var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        string address = $"http://{probe.LocalEndpoint}/";
        probe.Stop();
        return address;
    }

    public void Dispose() => listener.Close();

    private static Message Answer(Func<Input, Message> serve, Input request)
    {
        try
        {
            return serve(request);
        }
        catch (RefusedException refusal)
        {
            return refusal.Fault;
        }
    }

    private void Send(Message reply, HttpListenerResponse response)
    {
        using var repackaged = Repackage?.Invoke(reply);
        byte[] bytes = repackaged?.ReadAsByteArrayAsync().Result ?? reply.Bytes;
        response.StatusCode = Status ?? reply.Status;
        response.ContentType = repackaged?.Headers.ContentType!.ToString() ?? reply.ContentType;
        response.Close(
            Tamper is null ? bytes : System.Text.Encoding.UTF8.GetBytes(Tamper(Text(bytes))), willBlock: true);
    }
}
