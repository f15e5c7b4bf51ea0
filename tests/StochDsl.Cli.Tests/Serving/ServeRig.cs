using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using MQTTnet;
using MQTTnet.Server;
using StochDsl.Cli.Commands;

namespace StochDsl.Cli.Tests.Serving;

/// <summary>
/// The service and a broker in this process, on the loopback address. The limit on each wait turns a hang into a failure.
/// </summary>
public abstract class ServeRig : Workspace, IAsyncLifetime
{
    /// <summary>The input is what brings x to its target in one step.</summary>
    protected const string Room = """
        problem Room
        input u
        state x
        known d
        param target = 20
        param top = 30
        disturbance w ~ normal(0, 0.1)
        model { next(x) = x + u + d + w }
        sample 20 ms
        horizon 2
        minimize (next(x) - target)^2
        subject to {
          -100 <= u <= 100
          P(x <= top + d) >= 0.9
        }

        """;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly StringBuilder log = new();
    private readonly TextWriter error;
    private Action stop = () => { };
    private Task<int> running = Task.FromResult(0);

    protected ServeRig()
    {
        error = TextWriter.Synchronized(new StringWriter(log));
        using TcpListener probe = new(IPAddress.Loopback, 0);
        probe.Start();
        Port = ((IPEndPoint)probe.LocalEndpoint).Port;
        Settings = JsonNode.Parse($$"""
            {
              "folder": "service", "listen": "http://127.0.0.1:0", "handBackSteps": 1000000,
              "mqtt": { "host": "127.0.0.1", "port": {{Port}} },
              "signals": {
                "x": { "topic": "room", "member": "x", "maxAge": "1 h" },
                "d": { "topic": "room", "member": "d", "maxAge": "1 h", "preview": "room/coming" },
                "u": { "topic": "room", "member": "u", "command": "room/set", "fallback": 7 },
                "target": { "topic": "room/target" }
              }
            }
            """)!;
    }

    protected int Port { get; }

    protected JsonNode Settings { get; }

    protected MqttServer? Broker { get; private set; }

    /// <summary>The newest message of each topic that the broker has had.</summary>
    protected ConcurrentDictionary<string, (string Text, bool IsRetained)> Heard { get; } = [];

    protected string Address { get; private set; } = "";

    protected string Token => File.ReadAllText(PathOf("service/token")).Trim();

    protected string Log
    {
        get
        {
            lock (error)
            {
                return log.ToString();
            }
        }
    }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await StopAsync();
        Broker?.Dispose();
    }

    protected async Task UntilAsync(Func<Task<bool>> condition)
    {
        using CancellationTokenSource limit = new(Patience);
        while (!await condition())
        {
            Assert.False(limit.IsCancellationRequested || running.IsCompleted, Log);
            await Task.Delay(10);
        }
    }

    protected Task UntilAsync(Func<bool> condition) => UntilAsync(() => Task.FromResult(condition()));

    protected Task UntilLoggedAsync(string words) => UntilAsync(() => Log.Contains(words, StringComparison.Ordinal));

    protected Task UntilStatusAsync(Func<JsonNode, bool> condition) => UntilAsync(async () => condition(await StatusAsync()));

    protected async Task StartBrokerAsync(MqttServerOptionsBuilder? own = null)
    {
        MqttServerOptionsBuilder options = own ?? new MqttServerOptionsBuilder().WithDefaultEndpoint().WithDefaultEndpointPort(Port);
        options.WithDefaultEndpointBoundIPAddress(IPAddress.Loopback).WithDefaultEndpointBoundIPV6Address(IPAddress.None);
        options.WithEncryptedEndpointBoundIPAddress(IPAddress.Loopback).WithEncryptedEndpointBoundIPV6Address(IPAddress.None);
        Broker = new MqttServerFactory().CreateMqttServer(options.Build());
        Broker.InterceptingPublishAsync += published =>
        {
            Heard[published.ApplicationMessage.Topic] =
                (published.ApplicationMessage.ConvertPayloadToString(), published.ApplicationMessage.Retain);
            return Task.CompletedTask;
        };
        await Broker.StartAsync();
    }

    protected Task PublishAsync(string topic, string text, bool retain = false) => Broker!.InjectApplicationMessage(
        new InjectedMqttApplicationMessage(
            new MqttApplicationMessageBuilder().WithTopic(topic).WithPayload(text).WithRetainFlag(retain).Build()));

    protected async Task ServeAsync(string problem = Room)
    {
        lock (error)
        {
            log.Clear();
        }

        string[] call = ["serve", Write(problem), "--settings", Write(Settings.ToJsonString(), "serve.json")];
        CancellationTokenSource stopping = new();
        stop = stopping.Cancel;
        Host host = new(TextWriter.Null, error) { CacheFolder = Cache, Stopping = stopping.Token };
        running = Task.Run(() => (int)Tool.Run(call, host));
        await UntilLoggedAsync("Its page is at");
        Address = Regex.Match(Log, "Its page is at ([^,]+),").Groups[1].Value;
    }

    /// <summary>Starts both, and returns when it steps on x = 18 and d = 0.5.</summary>
    protected async Task ServeSteppingAsync()
    {
        await StartBrokerAsync();
        await ServeAsync();
        await UntilLoggedAsync("Connected");
        await PublishAsync("room", """{"x": 18, "d": 0.5, "u": 0}""");
        await UntilStatusAsync(status => status.Number("steps") > 2);
    }

    protected async Task<int> StopAsync()
    {
        stop();
        return await running.WaitAsync(Patience);
    }

    /// <param name="body">With one, it is a POST.</param>
    /// <param name="headers">In place of the token.</param>
    protected async Task<(int Code, string Text)> RequestAsync(string route, string? body = null, params string[]? headers)
    {
        using HttpClient client = new(new SocketsHttpHandler { UseProxy = false });
        using HttpRequestMessage request = new(body is null ? HttpMethod.Get : HttpMethod.Post, Address + route);
        request.Content = body is null ? null : new StringContent(body);
        request.Headers.ExpectContinue = body is not null;
        foreach (string[] header in (headers is [] ? [$"Authorization: Bearer {Token}"] : headers ?? []).Select(line => line.Split(": ")))
        {
            request.Headers.TryAddWithoutValidation(header[0], header[1]);
        }

        using HttpResponseMessage answer = await client.SendAsync(request);
        return ((int)answer.StatusCode, await answer.Content.ReadAsStringAsync());
    }

    protected async Task<JsonNode> StatusAsync() => JsonNode.Parse((await RequestAsync("/api/status")).Text)!;
}
