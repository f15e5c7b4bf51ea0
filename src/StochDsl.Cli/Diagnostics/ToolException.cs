namespace StochDsl.Cli.Diagnostics;

/// <summary>Ends a command with findings that name place, cause and remedy.</summary>
internal sealed class ToolException(ExitCode code, IReadOnlyList<Finding> findings) : Exception(findings[0].Message)
{
    public ToolException(Mistake mistake, string file, string message)
        : this(mistake < Mistake.UnreadableProblem ? ExitCode.WrongCall : ExitCode.Fault, [Finding.Error(mistake, file, message)])
    {
    }

    public ToolException(Finding fault)
        : this(ExitCode.Fault, [fault])
    {
    }

    public ExitCode Code => code;

    public IReadOnlyList<Finding> Findings => findings;
}
