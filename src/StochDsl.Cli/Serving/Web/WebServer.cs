using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Serving.Settings;

namespace StochDsl.Cli.Serving.Web;

/// <summary>Kestrel, set up from the settings alone: no variable of the environment or stray file can open another address.</summary>
internal static class WebServer
{
    /// <summary>Far more than a plant has operators, and few enough to leave the loop its files and memory.</summary>
    private const int MostConnections = 200;

    /// <summary>A request that is still open does not hold up a stop for longer.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);

    /// <exception cref="ToolException">The address cannot be had.</exception>
    public static async Task<WebApplication> StartAsync(ListenSettings listen, RequestDelegate answer)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = Farewell);
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => Configure(kestrel, listen));
        WebApplication app = builder.Build();
        app.Run(answer);
        try
        {
            await app.StartAsync();
            return app;
        }
        catch (Exception failure) when (failure is IOException or SocketException or InvalidOperationException)
        {
            await app.DisposeAsync();
            string message = $"The page cannot be served at {listen.EndPoint}: {failure.GetBaseException().Message.TrimEnd('.')}. " +
                "Choose another address or port with \"listen\".";
            throw new ToolException(listen.Place.Finding(Mistake.CannotServe, message));
        }
    }

    private static void Configure(KestrelServerOptions kestrel, ListenSettings listen)
    {
        kestrel.AddServerHeader = false;
        kestrel.Limits.MaxRequestBodySize = Routes.MostBodyBytes;
        kestrel.Limits.MaxConcurrentConnections = MostConnections;
        kestrel.Listen(listen.EndPoint, endPoint =>
        {
            endPoint.Protocols = HttpProtocols.Http1;
            if (listen.Certificate is not null)
            {
                endPoint.UseHttps(
                    new HttpsConnectionAdapterOptions { ServerCertificate = listen.Certificate, ServerCertificateChain = listen.Chain });
            }
        });
    }
}
