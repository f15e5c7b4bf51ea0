using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace StochDsl.Cli.Tests.Serving;

public sealed class BrokerTests : ServeRig
{
    private const string Secret = "open sesame";

    [Fact]
    public async Task ItCommandsInAutoAndLeavesTheFallbackAndItsLastWord()
    {
        await ServeSteppingAsync();
        await UntilAsync(() =>
            Heard.GetValueOrDefault("stochdsl/room/mode") == ("shadow", true) && Heard.ContainsKey("stochdsl/room/heartbeat"));
        Assert.False(Heard.ContainsKey("room/set"));

        await RequestAsync("/api/mode", """{"mode": "auto"}""");
        await UntilAsync(() => Heard.ContainsKey("room/set") && Heard["stochdsl/room/mode"].Text == "auto");
        Assert.Equal(20 - 18 - 0.5, double.Parse(Heard["room/set"].Text, CultureInfo.InvariantCulture), 1e-6);
        Assert.False(Heard["room/set"].IsRetained);

        Assert.Equal(0, await StopAsync());
        Assert.Equal((("7", false), ("offline", true)), (Heard["room/set"], Heard["stochdsl/room/mode"]));
    }

    [Fact]
    public async Task ARetainedReadingIsIgnoredAndARetainedParamUndoesNoOperatorsChange()
    {
        await StartBrokerAsync();
        await PublishAsync("room", """{"x": 18, "d": 0.5, "u": 0}""", retain: true);
        await PublishAsync("room/target", "22", retain: true);
        await ServeAsync();
        await UntilLoggedAsync("x: a message on room is retained");
        await UntilStatusAsync(status => status.Number("params/target") == 22);
        Assert.Equal(0, (await StatusAsync()).Number("steps"));

        await RequestAsync("/api/params", """{"target": 23}""");
        await StopAsync();
        await ServeAsync();
        await UntilLoggedAsync("target: a message on room/target is retained");
        Assert.Equal(23, (await StatusAsync()).Number("params/target"));
        await PublishAsync("room/target", "\"24\"");
        await UntilLoggedAsync("topic room/target changed param target from 23 to 24");
    }

    [Fact]
    public async Task APreviewReachesThePlanAndAnUnusablePayloadIsAMissingReading()
    {
        await ServeSteppingAsync();
        await PublishAsync("room", """{"d": "unavailable"}""");
        await PublishAsync("room/coming", $"[{string.Join(',', Enumerable.Repeat(3, 20_000))}]");
        await UntilStatusAsync(status => status["measured"]!["d"]?.GetValue<double>() == 3);
        await PublishAsync("room", """{"x": "OFF"}""");
        await UntilStatusAsync(status => status["measured"]!["x"] is null && status.Text("status") == "bad_measurement");
    }

    [Theory]
    [InlineData(Secret, "Connected")]
    [InlineData("open barley", "refuses the user name or the password")]
    public async Task APasswordIsUsedAndNeverShown(string password, string outcome)
    {
        await StartBrokerAsync();
        Broker!.ValidatingConnectionAsync += client =>
        {
            bool isKnown = client is { UserName: "room", Password: Secret };
            client.ReasonCode = isKnown ? MqttConnectReasonCode.Success : MqttConnectReasonCode.BadUserNameOrPassword;
            return Task.CompletedTask;
        };
        Settings["mqtt"]!["username"] = "room";
        Settings["mqtt"]!["passwordFile"] = Path.GetFileName(Write(password + "\r\n", "password"));
        await ServeAsync();
        await UntilLoggedAsync(outcome);
        Assert.DoesNotContain(password, Log + await StatusAsync(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("127.0.0.1", "own.crt", "Connected")]
    [InlineData("127.0.0.1", "other.crt", "TLS failed")]
    [InlineData("127.0.0.1", null, "TLS failed")]
    [InlineData("192.0.2.1", "own.crt", "TLS failed")]
    public async Task TlsTrustsOnlyTheNamedAuthorityAndTheRightName(string certified, string? authority, string outcome)
    {
        using X509Certificate2 own = MakeCertificate("own", certified), other = MakeCertificate("other", certified);
        await StartBrokerAsync(
            new MqttServerOptionsBuilder().WithEncryptedEndpoint().WithEncryptedEndpointPort(Port).WithEncryptionCertificate(own));
        Settings["mqtt"]!["tls"] = authority is null ? true : new JsonObject { ["ca"] = authority };
        await ServeAsync();
        await UntilLoggedAsync(outcome);
    }

    [Fact]
    public async Task ThePageIsServedWithItsCertificate()
    {
        using X509Certificate2 own = MakeCertificate("own", "127.0.0.1");
        Settings["listen"] = "https://127.0.0.1:0";
        Settings["certificate"] = "own.crt";
        Settings["key"] = "own.key";
        await ServeAsync();
        X509ChainPolicy trust = new() { TrustMode = X509ChainTrustMode.CustomRootTrust, CustomTrustStore = { own } };
        using HttpClient client = new(new SocketsHttpHandler { UseProxy = false, SslOptions = { CertificateChainPolicy = trust } });
        Assert.Contains("shadow", await client.GetStringAsync(new Uri(Address + "/api/status")), StringComparison.Ordinal);
    }

    private X509Certificate2 MakeCertificate(string name, string address)
    {
        using ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        CertificateRequest request = new($"CN={name}", key, HashAlgorithmName.SHA256);
        SubjectAlternativeNameBuilder names = new();
        names.AddIpAddress(IPAddress.Parse(address));
        request.CertificateExtensions.Add(names.Build());
        using X509Certificate2 made = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        Write(made.ExportCertificatePem(), $"{name}.crt");
        Write(key.ExportPkcs8PrivateKeyPem(), $"{name}.key");
        return X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), password: null);
    }
}
