namespace StochDsl.Cli.Diagnostics;

internal enum ExitCode
{
    Done = 0,

    /// <summary>A fault in the problem file or the recording.</summary>
    Fault = 1,
    WrongCall = 2,
    NoOptimalPlan = 3,
}
