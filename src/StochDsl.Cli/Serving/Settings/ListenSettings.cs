using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace StochDsl.Cli.Serving.Settings;

/// <summary>Where the page is served.</summary>
/// <param name="Place">What a refusal of the address points at.</param>
/// <param name="Certificate">Null for plain HTTP.</param>
/// <param name="Chain">The certificates of its file, which a browser may need to trust it.</param>
internal sealed record ListenSettings(IPEndPoint EndPoint, Setting Place, X509Certificate2? Certificate, X509Certificate2Collection? Chain)
{
    private const string Usual = "http://127.0.0.1:8080";

    public bool IsLoopback => IPAddress.IsLoopback(EndPoint.Address);

    public static ListenSettings Read(Setting root)
    {
        Setting place = root["listen"] ?? root;
        _ = Uri.TryCreate(root["listen"]?.AsText() ?? Usual, UriKind.Absolute, out Uri? uri);
        if (uri is not { Scheme: "http" or "https", PathAndQuery: "/", UserInfo: "" } || AddressOf(uri) is not IPAddress address)
        {
            throw place.Expected($"an address of this machine, such as \"{Usual}\", or \"http://0.0.0.0:8080\" for all of them");
        }

        X509Certificate2? certificate = Certificates.LoadOwn(root);
        if ((uri.Scheme == "https") != (certificate is not null))
        {
            throw place.Refusal("An address with https goes together with \"certificate\" and \"key\". Give all three, or use http.");
        }

        X509Certificate2Collection? chain = certificate is null ? null : Certificates.Load(root["certificate"]!);
        return new ListenSettings(new IPEndPoint(address, uri.Port), place, certificate, chain);
    }

    private static IPAddress? AddressOf(Uri uri) =>
        uri.Host == "localhost" ? IPAddress.Loopback : IPAddress.TryParse(uri.DnsSafeHost, out IPAddress? address) ? address : null;
}
