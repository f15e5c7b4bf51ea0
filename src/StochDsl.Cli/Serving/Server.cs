using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Logging;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Serving.Mqtt;
using StochDsl.Cli.Serving.Settings;
using StochDsl.Cli.Serving.Views;
using StochDsl.Cli.Serving.Web;
using StochDsl.Hosting;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Serving;

/// <summary>Starts the service, its page and its broker, and ends them in the order that leaves the plant with its fallbacks.</summary>
internal static partial class Server
{
    /// <summary>Returns when it is told to stop, by the token or by a signal.</summary>
    /// <exception cref="ToolException">It cannot start.</exception>
    public static async Task RunAsync(Setup setup, Controller controller, ServeSettings settings, CancellationToken stopping)
    {
        using ErrorLogger logger = new(setup.Log.Status);
        using Broker broker = new(settings.Broker, logger);
        using ControllerService service =
            CreateService(setup, controller, settings, new MqttLink(broker, settings.Wiring.Commands), logger);
        string folder = settings.Options.Folder;
        Access access = new(Token.LoadOrMake(folder), settings.Listen.IsLoopback);
        Routes routes =
            new(service, access, new StatusView(service, setup.Problem), new Trends(service, setup.Problem), new ServiceMetrics(service));
        await using WebApplication web = await WebServer.StartAsync(settings.Listen, routes.AnswerAsync);
        string sample = Format.Duration(service.SampleTime.TotalSeconds), mode = service.Status.Mode.Key();
        string address = web.Urls.First(), token = Token.PathIn(folder);
        LogStart(logger, setup.Problem.Name, mode, sample, address, token);
        if (settings.Listen is { IsLoopback: false, Certificate: null })
        {
            LogPlainHttp(logger);
        }

        using CancellationTokenSource ending = CancellationTokenSource.CreateLinkedTokenSource(stopping, web.Lifetime.ApplicationStopping);
        await ControlAsync(service, broker, settings, logger, ending.Token);
        await web.StopAsync(CancellationToken.None);
        LogStop(logger);

        // A loop that has died must not end with code 0.
        await service.ExecuteTask!;
    }

    private static async Task ControlAsync(
        ControllerService service, Broker broker, ServeSettings settings, ILogger logger, CancellationToken ending)
    {
        using CancellationTokenSource connected = new(), announcing = new();
        List<Feed> feeds = settings.Wiring.Feeds;
        Intake intake = new(feeds, service.Readings, service.IsFirstStart, logger);
        Task connection = broker.RunAsync([.. feeds.Select(feed => feed.Topic).Distinct()], intake, connected.Token);

        // The steps of a fast loop would use up its patience while the first connection is still being made.
        await broker.FirstTry.WaitAsync(ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await service.StartAsync(CancellationToken.None);
        Task announcer = new Announcer(broker, settings.Broker.Prefix, service).RunAsync(announcing.Token);
        await service.ExecuteTask!.WaitAsync(ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        await service.StopAsync(CancellationToken.None);
        await announcing.CancelAsync();
        await announcer;
        await connected.CancelAsync();
        await connection;
    }

    private static ControllerService CreateService(
        Setup setup, Controller controller, ServeSettings settings, IPlantLink link, ILogger logger)
    {
        if (controller.SampleSeconds is null)
        {
            throw new ToolException(setup.File.Error(
                Mistake.CannotServe, setup.Problem.Position, "Nothing says how often to step. Add a line such as 'sample 10 s'."));
        }

        try
        {
            return new ControllerService(controller, link, settings.Options, logger);
        }
        catch (ServiceException refusal)
        {
            throw new ToolException(settings.Folder.Finding(refusal.IsFolderInUse ? Mistake.InUse : Mistake.CannotServe, refusal.Message));
        }
        catch (ArgumentException refusal)
        {
            throw new ToolException(Mistake.CannotServe, setup.File.Path, refusal.Message);
        }
    }

    [LoggerMessage(
        10, LogLevel.Information, "{Problem} is in {Mode}, and steps every {Sample}. Its page is at {Address}, and its token in {Token}")]
    private static partial void LogStart(ILogger logger, string problem, string mode, string sample, string address, string token);

    [LoggerMessage(11, LogLevel.Warning, "Whoever can watch the network can read the token. Serve https, or use a tunnel.")]
    private static partial void LogPlainHttp(ILogger logger);

    [LoggerMessage(12, LogLevel.Information, "The service has stopped.")]
    private static partial void LogStop(ILogger logger);
}
