using System.Text.Json;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Output;
using StochDsl.Runtime;
using StochDsl.Runtime.Control;
using static StochDsl.Runtime.Contracts.Format;

namespace StochDsl.Cli.Outcomes.Checking;

/// <summary>The loop's gain and delay margins, as <c>check</c> tells them.</summary>
internal sealed record Robustness(LoopMargins[] Margins)
{
    /// <summary>
    /// A controller that cancels a load as fast as it can has a gain margin of 2, so a thin one lies clearly below that.
    /// Half a step is what a late answer alone can take.
    /// </summary>
    private const double LeastGainMargin = 1.7, LeastDelayMargin = 0.5;

    public static Robustness Of(Controller controller) => new(ImpulseTest.Run(controller.Loop));

    public Grid Table() => new(
        ["margins at", "gain may rise by", "or fall to", "dead time may grow by"],
        [
            .. Margins.Select(margins => (string[])
            [
                margins.Input,
                double.IsFinite(margins.Gain) ? $"× {Figure(margins.Gain, 3)}" : "any factor",
                margins.LeastGain > 0 ? $"× {Figure(margins.LeastGain, 2)}" : "0",
                double.IsFinite(margins.Delay) ? $"{Figure(margins.Delay, 3)} steps" : "any time",
            ]),
        ]);

    public IEnumerable<Finding> Warnings(string file) =>
        from margins in Margins
        let causes = ThinOnes(margins).ToArray()
        where causes.Length > 0
        select Finding.Warning(Mistake.ThinMargins, file,
            $"The loop's margins are thin: it becomes unstable if, at {margins.Input}, {string.Join(", or ", causes)}. " +
            "Put more weight on the input or on its moves, unless the plant is sure to stay as it is.");

    public void WriteMembers(Utf8JsonWriter json) => json.Objects("margins", Margins, margins =>
    {
        json.WriteString("input", margins.Input);
        json.Number("gain", margins.Gain);
        json.Number("leastGain", margins.LeastGain);
        json.Number("delay", margins.Delay);
    });

    private static IEnumerable<string> ThinOnes(LoopMargins margins)
    {
        if (margins.Gain < LeastGainMargin)
        {
            yield return $"the plant's gain rises by a factor of {Figure(margins.Gain, 3)}";
        }

        if (margins.Delay < LeastDelayMargin)
        {
            yield return $"its dead time grows by {Figure(margins.Delay, 2)} steps";
        }
    }
}
