using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using StochDsl.Cli.Serving.Settings;

namespace StochDsl.Cli.Serving.Mqtt;

/// <summary>The connection to the broker, which is made again whenever it is lost. Nothing is kept for later, on either side.</summary>
internal sealed partial class Broker(BrokerSettings settings, ILogger logger) : IDisposable
{
    public const string Offline = "offline";

    /// <summary>It tries again at once after a blip, and later no more often than a broker's log can bear.</summary>
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100), LongestPause = TimeSpan.FromSeconds(2);

    /// <summary>A cable that is pulled is noticed within about twice this, so no command waits in a buffer for longer.</summary>
    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(5);

    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly TaskCompletionSource firstTry = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile string? fault = "it has not answered yet";
    private int connections;

    public string ModeTopic => $"{settings.Prefix}/mode";

    /// <summary>Why there is no connection, or null.</summary>
    public string? Fault =>
        fault is null && client.IsConnected ? null : $"no connection to the broker at {Address}, as {fault ?? "it was lost"}";

    /// <summary>Ends when the first connection is made or has failed.</summary>
    public Task FirstTry => firstTry.Task;

    public int Connections => Volatile.Read(ref connections);

    private string Address => $"{settings.Host}:{settings.Port}";

    /// <summary>Keeps it connected until it is told to stop.</summary>
    public async Task RunAsync(string[] topics, Intake intake, CancellationToken stopping)
    {
        client.ApplicationMessageReceivedAsync += received =>
        {
            MqttApplicationMessage message = received.ApplicationMessage;
            long length = Math.Min(message.Payload.Length, Payload.MostBytes + 1);
            intake.Receive(message.Topic, message.Payload.Slice(0, length).ToArray(), message.Retain);
            return Task.CompletedTask;
        };

        TimeSpan pause = FirstPause;
        while (!stopping.IsCancellationRequested)
        {
            if (fault is not null || !client.IsConnected)
            {
                fault ??= "it was lost";
                fault = await ConnectAsync(topics, stopping);
                firstTry.TrySetResult();
            }

            pause = fault is null ? FirstPause : TimeSpan.FromTicks(Math.Min(2 * pause.Ticks, LongestPause.Ticks));
            await Task.Delay(pause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await DisconnectAsync();
    }

    /// <param name="mustArrive">Whether to wait until the broker has it.</param>
    /// <exception cref="IOException">It was not sent.</exception>
    public async Task PublishAsync(string topic, string text, bool mustArrive, bool retain, CancellationToken cancellation)
    {
        MqttApplicationMessage message = new MqttApplicationMessageBuilder()
            .WithTopic(topic)
            .WithPayload(text)
            .WithQualityOfServiceLevel(mustArrive ? MqttQualityOfServiceLevel.AtLeastOnce : MqttQualityOfServiceLevel.AtMostOnce)
            .WithRetainFlag(retain)
            .Build();
        try
        {
            await client.PublishAsync(message, cancellation);
        }
        catch (Exception failure)
        {
            throw new IOException(Fault ?? $"the broker at {Address} did not take a message: {Explain(failure)}", failure);
        }
    }

    public void Dispose() => client.Dispose();

    private static string Explain(Exception failure)
    {
        for (Exception? cause = failure; cause is not null; cause = cause.InnerException)
        {
            if (cause is AuthenticationException)
            {
                return $"TLS failed ({cause.GetBaseException().Message.TrimEnd('.')}). Check the host, the port and \"tls\"";
            }
        }

        Exception root = failure.GetBaseException();
        return root is OperationCanceledException ? "it does not answer" : $"the attempt failed ({root.Message.TrimEnd('.')})";
    }

    [LoggerMessage(21, LogLevel.Information, "Connected to the broker at {Address}.")]
    private static partial void LogConnected(ILogger logger, string address);

    /// <returns>Why it failed, or null.</returns>
    [SuppressMessage("Design", "CA1031", Justification = "Whatever a network throws, the next attempt must follow.")]
    private async Task<string?> ConnectAsync(string[] topics, CancellationToken stopping)
    {
        using CancellationTokenSource limit = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        limit.CancelAfter(KeepAlive);
        string? failed;
        try
        {
            failed = (await client.ConnectAsync(Options(), limit.Token)).ResultCode switch
            {
                MqttClientConnectResultCode.Success => await SubscribeAsync(topics, limit.Token),
                MqttClientConnectResultCode.BadUserNameOrPassword or MqttClientConnectResultCode.NotAuthorized =>
                    "it refuses the user name or the password",
                MqttClientConnectResultCode code => $"it refuses the connection ({code})",
            };
        }
        catch (Exception failure)
        {
            failed = Explain(failure);
        }

        if (failed is not null)
        {
            await DisconnectAsync();
            return failed;
        }

        Interlocked.Increment(ref connections);
        LogConnected(logger, Address);
        return null;
    }

    private async Task<string?> SubscribeAsync(string[] topics, CancellationToken cancellation)
    {
        MqttClientSubscribeOptionsBuilder wanted = new();
        Array.ForEach(topics, topic => wanted.WithTopicFilter(topic));
        MqttClientSubscribeResult result = await client.SubscribeAsync(wanted.Build(), cancellation);
        MqttClientSubscribeResultItem? refused =
            result.Items.FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2);
        return refused is null ? null : $"it does not let this user read {refused.TopicFilter.Topic}";
    }

    private async Task DisconnectAsync()
    {
        using CancellationTokenSource limit = new(LongestPause);
        Task leaving = client.DisconnectAsync(new MqttClientDisconnectOptions(), limit.Token);
        await leaving.WaitAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>Every broker speaks version 3.1.1. A clean session has no old readings waiting in it.</summary>
    private MqttClientOptions Options()
    {
        MqttClientOptionsBuilder options = new MqttClientOptionsBuilder()
            .WithTcpServer(settings.Host, settings.Port)
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithClientId(settings.ClientId)
            .WithCleanSession()
            .WithKeepAlivePeriod(KeepAlive)
            .WithTimeout(KeepAlive)
            .WithWillTopic(ModeTopic)
            .WithWillPayload(Offline)
            .WithWillRetain()
            .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce);
        if (settings.Username is not null)
        {
            options.WithCredentials(settings.Username, settings.Password);
        }

        return (settings.UsesTls ? options.WithTlsOptions(ChooseTls) : options).Build();
    }

    /// <summary>A plant's own authority publishes no list of revoked certificates, and its network could not fetch one.</summary>
    private void ChooseTls(MqttClientTlsOptionsBuilder tls)
    {
        tls.UseTls().WithTargetHost(settings.Host).WithRevocationMode(X509RevocationMode.NoCheck);
        if (settings.Authorities is not null)
        {
            tls.WithTrustChain(settings.Authorities);
        }

        if (settings.OwnCertificate is not null)
        {
            tls.WithClientCertificates([settings.OwnCertificate]);
        }
    }
}
