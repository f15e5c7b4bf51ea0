namespace StochDsl.Tests;

/// <summary>The samples and the reference cases, which stand beside each test assembly as they do in the repository.</summary>
internal static class CaseFiles
{
    private static readonly string[] Folders = ["samples", "samples/paper", "tests/Cases"];

    public static IEnumerable<string> All => Folders.SelectMany(folder => Directory.GetFiles(Path.Combine(AppContext.BaseDirectory, folder)));

    public static string PathOf(string name) => All.Single(path => Path.GetFileName(path) == name);
}
