using StochDsl.Cli.Output;

namespace StochDsl.Cli.Diagnostics;

/// <summary>Prints each finding once, as it comes, and keeps them for the JSON and the report.</summary>
internal sealed class FindingLog(TextWriter error)
{
    private readonly List<Finding> all = [];

    public IReadOnlyList<Finding> All => all;

    public void Add(params IEnumerable<Finding> findings)
    {
        foreach (Finding finding in findings.Where(finding => !all.Contains(finding)))
        {
            all.Add(finding);
            error.WriteLine(Words.Printable(finding.ToString()));
            if (finding.Excerpt is Excerpt excerpt)
            {
                error.WriteLine("  " + excerpt.Source);
                error.WriteLine("  " + excerpt.Carets);
            }
        }
    }
}
