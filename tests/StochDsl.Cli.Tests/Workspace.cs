using System.Text;
using StochDsl.Cli.Commands;

namespace StochDsl.Cli.Tests;

/// <summary>A folder of its own for one test, and the tool run in this process.</summary>
public abstract class Workspace : IDisposable
{
    /// <summary>Shared, so that each problem is compiled once.</summary>
    private static readonly string SharedCache = Path.Combine(AppContext.BaseDirectory, "cache");

    protected string Folder { get; } = Directory.CreateTempSubdirectory("stochdsl-").FullName;

    protected string? Cache { get; set; } = SharedCache;

    protected bool OnTerminal { get; set; }

    protected string StandardInput { get; set; } = "";

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string Sample(string name) => StochDsl.Tests.CaseFiles.PathOf(name);

    protected string PathOf(string name) => Path.Combine(Folder, name);

    protected string Write(string text, string name = "problem.sdpc")
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    protected string[] Files() => [.. Directory.GetFileSystemEntries(Folder).Select(path => Path.GetFileName(path)).Order(StringComparer.Ordinal)];

    /// <summary>The cells of a table that has no quotes, header first.</summary>
    protected string[][] Cells(string name) => [.. File.ReadLines(PathOf(name)).Select(line => line.Split(','))];

    protected double[] Column(string name, string header)
    {
        string[][] cells = Cells(name);
        return [.. cells.Skip(1).Select(row => row[Array.IndexOf(cells[0], header)]).Where(cell => cell.Length > 0).Select(cell => double.Parse(cell, System.Globalization.CultureInfo.InvariantCulture))];
    }

    private protected Call Run(params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        using MemoryStream answers = new();
        Host host = new(output, error)
        {
            OpenInput = () => new MemoryStream(Encoding.UTF8.GetBytes(StandardInput)),
            OpenOutput = () => answers,
            CacheFolder = Cache,
            WarmUpLimit = TimeSpan.FromMilliseconds(20),
            ErrorIsTerminal = OnTerminal,
        };
        return new Call((int)Tool.Run(arguments, host), output + Encoding.UTF8.GetString(answers.ToArray()), error.ToString());
    }

    /// <summary>The JSON of a call that must succeed.</summary>
    private protected System.Text.Json.Nodes.JsonNode Ask(params string[] arguments)
    {
        Call call = Run([.. arguments, "--json"]);
        Assert.True(call.Code == 0, call.Error);
        return call.Json;
    }
}
