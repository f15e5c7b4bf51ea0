using System.Net;
using Microsoft.AspNetCore.Http;

namespace StochDsl.Cli.Serving.Web;

/// <summary>Who may read, and who may change.</summary>
/// <param name="isLoopback">Whether only this machine can connect.</param>
internal sealed class Access(Token token, bool isLoopback)
{
    private const string Scheme = "Bearer ";

    /// <summary>The journal has so much of an operator's name.</summary>
    private const int LongestName = 60;

    /// <summary>A browser says whose page has made a request. Other programs say nothing, and have no visitor to deceive.</summary>
    public static bool IsFromAnotherSite(HttpRequest request)
    {
        if (request.Headers["Sec-Fetch-Site"].ToString() is { Length: > 0 } site)
        {
            return site is not ("same-origin" or "none");
        }

        string origin = request.Headers.Origin.ToString();
        return origin.Length > 0 && !origin.Equals($"{request.Scheme}://{request.Host}", StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>For the journal. The name is what the operator has typed, and the address is what the connection shows.</summary>
    public static string Who(HttpContext context)
    {
        string name = Uri.UnescapeDataString(context.Request.Headers["X-Operator"].ToString()).Trim();
        string shown = string.Concat(name.EnumerateRunes().Where(letter => !System.Text.Rune.IsControl(letter)).Take(LongestName));
        return $"{(shown.Length == 0 ? "operator" : shown)} at {context.Connection.RemoteIpAddress}";
    }

    public bool MayChange(HttpRequest request) => request.Headers.Authorization.ToString() is string header
        && header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
        && token.Matches(header[Scheme.Length..].Trim());

    /// <summary>Another site can point its own name at this machine, so the name that was asked for counts too.</summary>
    public bool MayRead(HttpRequest request) =>
        (isLoopback && NamesThisMachine(request.Host.Host) && !IsForwarded(request)) || MayChange(request);

    private static bool NamesThisMachine(string host) => host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out IPAddress? address) && IPAddress.IsLoopback(address));

    /// <summary>A proxy on this machine speaks for somebody elsewhere.</summary>
    private static bool IsForwarded(HttpRequest request) =>
        request.Headers.ContainsKey("X-Forwarded-For") || request.Headers.ContainsKey("Forwarded");
}
