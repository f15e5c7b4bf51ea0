using System.Diagnostics;

namespace StochDsl.Cli.Tests;

/// <summary>What the framework cannot do by itself: signals, named pipes and hard links.</summary>
internal static class Unix
{
    /// <summary>Through the shell, since <c>kill</c> need not be a program.</summary>
    public static void Run(params string[] words)
    {
        using Process process = Process.Start("sh", ["-c", "\"$@\"", "sh", .. words]);
        process.WaitForExit();
        Assert.Equal(0, process.ExitCode);
    }
}

[AttributeUsage(AttributeTargets.Method)]
internal sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "It needs a POSIX system." : null;
}
