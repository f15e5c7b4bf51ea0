using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace StochDsl.Cli.Commands;

/// <summary>The parts of a <see cref="Host"/> that only a real process has.</summary>
internal static class ThisProcess
{
    /// <summary>An answer that nobody takes must not keep the process from stopping.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    /// <summary>The console's own stream hides that a pipe is closed, so a loop would step on with nobody to apply its inputs.</summary>
    public static Stream OpenOutput()
    {
        const int windowsOutput = -11;
        FileStream? direct = Console.IsOutputRedirected ? new(new SafeFileHandle(OperatingSystem.IsWindows() ? GetStdHandle(windowsOutput) : 1, ownsHandle: false), FileAccess.Write, bufferSize: 0) : null;

        // In a plain file it would keep a position of its own, and overwrite what standard error puts there.
        return direct is { CanSeek: false } ? direct : Console.OpenStandardOutput();
    }

    public static IDisposable StopBetween(Lock busy) => PosixSignalRegistration.Create(PosixSignal.SIGTERM, signal =>
    {
        signal.Cancel = true;
        busy.TryEnter(Patience);
        Environment.Exit(0);
    });

    [DllImport("kernel32")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern nint GetStdHandle(int which);
}
