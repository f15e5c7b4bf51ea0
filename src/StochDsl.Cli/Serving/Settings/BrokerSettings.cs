using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>The member <c>mqtt</c>. It is no record, which would print the password.</summary>
internal sealed class BrokerSettings
{
    private const int PlainPort = 1883, TlsPort = 8883;

    /// <param name="folder">The service's, which names it to the broker.</param>
    public BrokerSettings(Setting mqtt, string problem, string folder)
    {
        mqtt.AsObjectOf("host", "port", "username", "password", "passwordFile", "tls", "clientId", "prefix");
        Setting host = mqtt.Required("host", "\"localhost\"");
        Host = Uri.CheckHostName(host.AsText()) != UriHostNameType.Unknown
            ? host.AsText()
            : throw host.Expected("a name or an address alone, without mqtt://, a user or a port");

        Setting? tls = mqtt["tls"];
        UsesTls = tls is { Kind: not JsonTokenType.False };
        if (tls is { Kind: not (JsonTokenType.True or JsonTokenType.False) })
        {
            tls = tls.IsObject
                ? tls.AsObjectOf("ca", "certificate", "key")
                : throw tls.Expected("true, false, or such as {\"ca\": \"ca.crt\"}");
            Authorities = tls["ca"] is Setting authority ? Certificates.Load(authority) : null;
            OwnCertificate = Certificates.LoadOwn(tls);
        }

        Port = mqtt["port"]?.AsWhole(1, ushort.MaxValue) ?? (UsesTls ? TlsPort : PlainPort);
        Password = ReadPassword(mqtt);
        Username = (Password is null ? mqtt["username"] : mqtt.Required("username", "\"stochdsl\""))?.AsText();
        ClientId = mqtt["clientId"]?.AsText() ?? ClientIdOf(folder);
        Prefix = mqtt["prefix"]?.AsTopic().TrimEnd('/') ?? $"stochdsl/{problem.ToLowerInvariant()}";
    }

    public string Host { get; }

    public int Port { get; }

    public string? Username { get; }

    public string? Password { get; }

    public bool UsesTls { get; }

    /// <summary>Null where those of the system are trusted.</summary>
    public X509Certificate2Collection? Authorities { get; }

    public X509Certificate2? OwnCertificate { get; }

    public string ClientId { get; }

    /// <summary>Under which the service says how it is.</summary>
    public string Prefix { get; }

    private static string? ReadPassword(Setting mqtt) => (mqtt["password"], mqtt["passwordFile"]) switch
    {
        (not null, Setting file) => throw file.Refusal("There is a password already. Keep either that or its file."),
        (_, Setting file) =>
            file.ReadFile().Split('\r', '\n')[0] is { Length: > 0 } line ? line : throw file.Expected("a file with a password"),
        (var password, null) => password?.AsText(),
    };

    /// <summary>The same at every start, so that the broker drops a dead connection and sends its will before the new one speaks.</summary>
    private static string ClientIdOf(string folder) =>
        "stochdsl" + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Environment.MachineName + folder)))[..12];
}
