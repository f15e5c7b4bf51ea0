namespace StochDsl.Cli.Compilation;

internal static class CacheLocation
{
    private const string Variable = "STOCHDSL_CACHE";

    /// <summary>The folder for compiled controllers, or null where there is to be none. It is never one that other users share.</summary>
    public static string? Find(Func<string, string?> environment)
    {
        if (environment(Variable) is { Length: > 0 } chosen)
        {
            return chosen.Equals("off", StringComparison.OrdinalIgnoreCase) ? null : chosen;
        }

        string root = OperatingSystem.IsWindows() ? environment("LOCALAPPDATA") ?? ""
            : environment("XDG_CACHE_HOME") is ['/', ..] standard ? standard
            : Path.Combine(environment("HOME") ?? "", OperatingSystem.IsMacOS() ? "Library/Caches" : ".cache");
        return Path.IsPathRooted(root) ? Path.Combine(root, "stochdsl") : null;
    }
}
