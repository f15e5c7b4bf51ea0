using System.Diagnostics;
using System.Text.Json.Nodes;

namespace StochDsl.Cli.Tests.Service;

/// <summary>The tool in a process of its own, for what only a process can meet. The limit on each wait turns a hang into a failure.</summary>
internal sealed class ToolProcess(string? cache, params string[] arguments) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public Process Process { get; } = Process.Start(new ProcessStartInfo(
        Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", [Path.Combine(AppContext.BaseDirectory, "StochDsl.Cli.dll"), .. arguments])
    {
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        Environment = { ["STOCHDSL_CACHE"] = cache },
    })!;

    public void Send(string line) => Process.StandardInput.WriteLine(line);

    public async Task<JsonNode> AnswerAsync(string line)
    {
        Send(line);
        return JsonNode.Parse(await Process.StandardOutput.ReadLineAsync().WaitAsync(Patience) ?? throw new InvalidOperationException(await Process.StandardError.ReadToEndAsync()))!;
    }

    public async Task<(int Code, string Error)> EndAsync()
    {
        await Process.WaitForExitAsync().WaitAsync(Patience);
        return (Process.ExitCode, await Process.StandardError.ReadToEndAsync());
    }

    public void Dispose()
    {
        Process.Kill();
        Process.WaitForExit();
        Process.Dispose();
    }
}
