using System.Security.Cryptography;
using System.Text;
using StochDsl.Cli.Output;

namespace StochDsl.Cli.Serving.Web;

/// <summary>The page as one file. It holds nothing of the plant, which its script asks for.</summary>
internal sealed class OperatorPage
{
    public OperatorPage()
    {
        // A browser hashes the script with its line ends made alike.
        string script = Resources.Read("page.js").ReplaceLineEndings("\n");
        Html = Resources.Read("page.html")
            .Replace("<style></style>", $"<style>{Resources.Read("page.css")}</style>", StringComparison.Ordinal)
            .Replace("<script></script>", $"<script type=\"module\">{script}</script>", StringComparison.Ordinal);
        string hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        Policy = $"default-src 'none'; script-src 'sha256-{hash}'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; " +
            "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
    }

    public string Html { get; }

    /// <summary>No script runs but its own, nothing is loaded from elsewhere, and no other page can frame it.</summary>
    public string Policy { get; }
}
