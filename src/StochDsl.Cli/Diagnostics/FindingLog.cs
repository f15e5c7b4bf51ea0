using StochDsl.Cli.Output;

namespace StochDsl.Cli.Diagnostics;

/// <summary>Prints each finding once, as it comes, and keeps them for the JSON and the report.</summary>
internal sealed class FindingLog(StatusLine error)
{
    private readonly List<Finding> all = [];

    public IReadOnlyList<Finding> All => all;

    /// <summary>Shows long work between the findings.</summary>
    public StatusLine Status => error;

    /// <summary>The exit code of a call that has gone on after an error, or null if it has met none.</summary>
    public ExitCode? Failure { get; private set; }

    /// <summary>Adds an error that does not stop the call, but decides its exit code.</summary>
    public void AddFailure(Finding finding, ExitCode code)
    {
        Add(finding);
        Failure = code;
    }

    /// <summary>Prints a finding without keeping it, as a loop that runs for years must.</summary>
    public void Print(Finding finding) => error.WriteLine(Words.Printable(finding.ToString()));

    public void Add(params IEnumerable<Finding> findings)
    {
        foreach (Finding finding in findings.Where(finding => !all.Contains(finding)))
        {
            all.Add(finding);
            Print(finding);
            if (finding.Excerpt is Excerpt excerpt)
            {
                error.WriteLine("  " + excerpt.Source);
                error.WriteLine("  " + excerpt.Carets);
            }
        }
    }
}
