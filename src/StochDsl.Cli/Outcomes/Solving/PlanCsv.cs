using StochDsl.Runtime;
using StochDsl.Runtime.Recordings.Text;

namespace StochDsl.Cli.Outcomes.Solving;

internal static class PlanCsv
{
    /// <summary>A row for each step 0..N, and two columns for each signal.</summary>
    public static void Write(Plan plan, TextWriter writer)
    {
        writer.Row(["step", .. plan.Signals.SelectMany(signal => (string[])[Csv.Text(signal.Name + ".mean"), Csv.Text(signal.Name + ".std")])]);
        foreach (int step in Enumerable.Range(0, plan.Horizon + 1))
        {
            writer.Row([$"{step}", .. plan.Signals.SelectMany(signal => step < signal.Steps ? (string[])[Csv.Number(signal.Mean[step]), Csv.Number(signal.Std[step])] : ["", ""])]);
        }
    }
}
