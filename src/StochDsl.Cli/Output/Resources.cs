namespace StochDsl.Cli.Output;

/// <summary>The text files that are built into the tool.</summary>
internal static class Resources
{
    public static string Read(string name)
    {
        using StreamReader reader = new(typeof(Resources).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
