using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using StochDsl.Cli.Diagnostics;

namespace StochDsl.Cli.Building;

/// <summary>Runs the .NET SDK, and says what to install where that fails.</summary>
internal static class Sdk
{
    private const int LeastVersion = 10;

    /// <summary>A first build also fetches the compiler. One that takes longer is stuck.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(20);

    /// <summary>Nothing around the folder has a say in the build, and no process outlives it.</summary>
    private static readonly string[] Publishing =
    [
        "publish", "--configuration", "Release", "--use-current-runtime", "--output", "out", "--disable-build-servers", "-noAutoResponse",
        "-p:ImportDirectoryBuildProps=false", "-p:ImportDirectoryBuildTargets=false", "-p:ImportDirectoryPackagesProps=false", "-tl:off",
    ];

    private static string Linker => OperatingSystem.IsWindows() ? "Visual Studio's workload 'Desktop development with C++'"
        : OperatingSystem.IsMacOS() ? "Xcode's tools, with 'xcode-select --install'"
        : "clang and zlib's headers, on Debian with 'apt install clang zlib1g-dev'";

    /// <summary>Compiles the folder's project.</summary>
    /// <param name="place">What a failure points at.</param>
    /// <returns>The folder of the results.</returns>
    /// <exception cref="ToolException">It failed.</exception>
    public static string Publish(string folder, string place)
    {
        File.WriteAllText(
            Path.Combine(folder, "global.json"), $$"""{ "sdk": { "version": "{{LeastVersion}}.0.100", "rollForward": "major" } }""");
        string dotnet = Candidates().FirstOrDefault(candidate => Run(candidate, ["--version"], folder).Succeeded)
            ?? throw new ToolException(Mistake.CannotBuild, place,
                $"A library is compiled by the .NET SDK {LeastVersion} or later, and none was found. " +
                "Install it from https://dot.net, and put 'dotnet' on the PATH.");
        (bool succeeded, string output) = Run(dotnet, Publishing, folder);
        return succeeded ? Path.Combine(folder, "out") : throw new ToolException(Mistake.CannotBuild, place, Explain(output));
    }

    public static string Explain(string output)
    {
        string[] lines = output.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        string? error = lines.FirstOrDefault(line => line.Contains("error", StringComparison.Ordinal));
        string said = error?[error.IndexOf("error", StringComparison.Ordinal)..].Split(" [")[0] ?? lines.LastOrDefault() ?? "nothing.";
        bool Has(params string[] signs) => signs.Any(sign => output.Contains(sign, StringComparison.OrdinalIgnoreCase));
        string advice = "The library could not be compiled. If the disk has room, please report this call and its files.";
        if (Has("Platform linker", "Symbol stripping tool", "linker command failed", "cannot find -l"))
        {
            advice = $"A linker, or something that it needs, is missing. Install {Linker}.";
        }
        else if (Has("error NU1"))
        {
            advice = "The package Microsoft.DotNet.ILCompiler cannot be fetched. A first build needs a NuGet source that has it.";
        }

        return $"{advice} The SDK said: {said}";
    }

    /// <summary>The one on the PATH, and the one that runs this tool.</summary>
    private static string[] Candidates() =>
        ["dotnet", Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet"))];

    private static (bool Succeeded, string Output) Run(string dotnet, string[] arguments, string folder)
    {
        ProcessStartInfo start = new(dotnet, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_NOLOGO"] = "1", ["DOTNET_CLI_UI_LANGUAGE"] = "en", ["DOTNET_CLI_TELEMETRY_OPTOUT"] = "1" },
        };
        try
        {
            using Process process = Process.Start(start)!;
            Task<string[]> reading = Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            if (!reading.Wait(Patience))
            {
                process.Kill(entireProcessTree: true);
                return (false, $"nothing within {Patience.TotalMinutes} minutes.");
            }

            process.WaitForExit();
            return (process.ExitCode == 0, string.Join('\n', reading.Result));
        }
        catch (Win32Exception failure)
        {
            return (false, failure.Message);
        }
    }
}
