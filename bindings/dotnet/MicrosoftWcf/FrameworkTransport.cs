using System.Net;
using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;

namespace Segl.Tests;

/// <summary>Throws for status 400 what .NET Framework's transport does, by its source.</summary>
internal sealed class FrameworkTransport : DelegatingHandler, IEndpointBehavior
{
    public void AddBindingParameters(ServiceEndpoint endpoint, BindingParameterCollection bindingParameters) =>
        bindingParameters.Add(new Func<HttpClientHandler, HttpMessageHandler>(
            transport => new FrameworkTransport { InnerHandler = transport }));

    public void ApplyClientBehavior(ServiceEndpoint endpoint, ClientRuntime clientRuntime)
    {
    }

    public void ApplyDispatchBehavior(ServiceEndpoint endpoint, EndpointDispatcher endpointDispatcher)
    {
    }

    public void Validate(ServiceEndpoint endpoint)
    {
    }

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, CancellationToken cancellationToken)
    {
        byte[] body = await request.Content.ReadAsByteArrayAsync(cancellationToken);
#pragma warning disable SYSLIB0014 // Only this class can make an HttpWebResponse.
        var web = WebRequest.CreateHttp(request.RequestUri);
#pragma warning restore SYSLIB0014
        (web.Method, web.ContentType) = ("POST", request.Content.Headers.ContentType.ToString());
        web.GetRequestStream().Write(body);
        HttpWebResponse response;
        try
        {
            response = (HttpWebResponse)web.GetResponse();
        }
        catch (WebException error) when (error.Response is HttpWebResponse failure)
        {
            response = failure.StatusCode == HttpStatusCode.BadRequest
                ? throw new ProtocolException("The remote server returned an unexpected response", error)
                : failure;
        }
        using var answer = new MemoryStream();
        response.GetResponseStream().CopyTo(answer);
        return Network.Answer((int)response.StatusCode, answer.ToArray(), response.ContentType);
    }
}
