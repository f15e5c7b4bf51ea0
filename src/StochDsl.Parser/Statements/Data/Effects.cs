using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>
/// Reads the comparisons of <c>gain(y, u)</c> and <c>delay(y, u)</c> in a data block. Those of one pair narrow each other.
/// </summary>
internal sealed class Effects(Draft draft, bool automatic, bool feedthrough)
{
    /// <summary>The window must hold so many rows beyond a delay, for the response and for averaging noise.</summary>
    private const int RowsAfterDelay = 12;

    private const int LongestDelay = Limits.MaxLag - RowsAfterDelay;
    private const string Example = "gain(y, u) > 0, 1.5 <= gain(y, u) <= 2.5 or delay(y, u) == 3";

    private readonly Dictionary<(int Output, int Driver), Effect> effects = [];

    /// <summary>The least window that has room for the declared delays.</summary>
    public static int LagFor(List<Effect> effects) =>
        effects.Select(effect => effect.MostDelay ?? effect.LeastDelay)
            .Select(delay => delay > 0 ? delay + RowsAfterDelay : 1).DefaultIfEmpty(1).Max();

    public List<Effect> Read(Block body)
    {
        foreach (Statement statement in body.All(""))
        {
            draft.Report.Try(statement.Position, () => Read(statement));
        }

        return [.. effects.Values.OrderBy(effect => (effect.Output, effect.Driver))];
    }

    private static bool IsBounded(Expression side) => side is Call call && Keywords.Effects.Contains(call.Name.Text);

    private static Effect WithGain(Effect effect, double low, double high) =>
        effect with { LeastGain = Math.Max(effect.LeastGain, low), MostGain = Math.Min(effect.MostGain, high) };

    private static Effect WithDelay(Effect effect, Limit low, Limit high, Position position)
    {
        int Steps(Limit limit) => Numbers.Whole(limit.Value, position, "a delay in steps", 0, LongestDelay);
        return effect with
        {
            LeastDelay = double.IsNegativeInfinity(low.Value)
                ? effect.LeastDelay
                : Math.Max(effect.LeastDelay, Steps(low) + (low.IsStrict ? 1 : 0)),
            MostDelay = double.IsPositiveInfinity(high.Value)
                ? effect.MostDelay
                : Math.Min(effect.MostDelay ?? int.MaxValue, Steps(high) - (high.IsStrict ? 1 : 0)),
        };
    }

    private void Read(Statement statement)
    {
        if (!automatic)
        {
            throw new MistakeException(Code.SettingConflict, statement.Position,
                "A declared gain or delay shapes the model that is chosen, and 'lag' fixes that model. Remove one.");
        }

        if (statement.Value is not Chain { Precedence: Precedence.Comparison } chain
            || Comparison.Of(chain) is not { Probability: null } comparison
            || comparison.Sides.Count(IsBounded) != 1 || (comparison.Sides.Length == 3 && !IsBounded(comparison.Sides[1])))
        {
            throw new MistakeException(Code.BadEffect, statement.Position,
                $"This compares no gain or delay with numbers. Write it as in {Example}.");
        }

        int place = Array.FindIndex(comparison.Sides, IsBounded);
        Call call = (Call)comparison.Sides[place];
        (int[] outputs, int[] drivers) = Signals(call);
        Func<int, int, Limit> Side(int index, double open) => index < 0 || index >= comparison.Sides.Length
            ? (_, _) => new Limit(open, IsStrict: false)
            : LimitsOf(comparison.Sides[index], chain, outputs.Length, drivers.Length);
        Func<int, int, Limit> lower = Side(comparison.IsEquality ? 1 - place : place - 1, double.NegativeInfinity);
        Func<int, int, Limit> upper = Side(comparison.IsEquality ? 1 - place : place + 1, double.PositiveInfinity);
        for (int i = 0; i < outputs.Length; i++)
        {
            for (int j = 0; j < drivers.Length; j++)
            {
                Effect effect =
                    effects.TryGetValue((outputs[i], drivers[j]), out Effect? earlier) ? earlier : new Effect(outputs[i], drivers[j]);
                effect = call.Name.Text == "gain"
                    ? WithGain(effect, lower(i, j).Value, upper(i, j).Value)
                    : WithDelay(effect, lower(i, j), upper(i, j), statement.Position);
                Check(effect, statement.Position);
                effects[(outputs[i], drivers[j])] = effect;
            }
        }
    }

    private (int[] Outputs, int[] Drivers) Signals(Call call)
    {
        string example = $"{call.Name.Text}(y, u)";
        if (call.Arguments is not [{ Label: null } first, { Label: null } second])
        {
            throw new MistakeException(Code.BadArguments, call.Position,
                $"'{call.Name.Text}' takes an output and what acts on it. Write it as in {example}.");
        }

        Evaluator evaluator = new(draft, new Scope($"'{call.Name.Text}'", Allowed.Signals));
        int[] Of(Expression argument, string noun, params SignalKind[] kinds) =>
            Array.ConvertAll(evaluator.Targets(argument, example), atom =>
            atom.Shift == 0 && kinds.Contains(draft.KindOf(atom))
                ? atom.Signal
                : throw new MistakeException(Code.BadEffect, argument.Position,
                    $"{draft.Show(atom)} is no {noun}. Name the output first, as in {example}."));
        return (Of(first.Value, "output", SignalKind.Output),
            Of(second.Value, "input or known signal", SignalKind.Input, SignalKind.Known));
    }

    /// <summary>One number for all pairs, or a matrix with a row for each output.</summary>
    private Func<int, int, Limit> LimitsOf(Expression side, Chain chain, int outputs, int drivers)
    {
        Matrix value = new Evaluator(draft, new Scope("a declared gain or delay")).Evaluate(side);
        bool isList = value.IsVector && Math.Min(outputs, drivers) == 1 && value.Count == outputs * drivers;
        if (!value.IsScalar && !isList && (value.Rows != outputs || value.Columns != drivers))
        {
            throw new MistakeException(Code.SizeMismatch, side.Position,
                $"This is {value.Size}, but the pairs are {outputs}x{drivers}. Give one number, or one for each.");
        }

        bool isStrict = (ReferenceEquals(side, chain.First) ? chain.Links[0] : chain.Links[^1]).Operator.Text is "<" or ">";
        return (i, j) => new Limit((value.IsScalar ? value[0, 0] : value.Entries[(i * drivers) + j]).Constant.Value, isStrict);
    }

    private void Check(Effect effect, Position position)
    {
        string pair = $"({draft.Signals[effect.Output].Name}, {draft.Signals[effect.Driver].Name})";
        bool hasDelay = effect.LeastDelay > 0 || effect.MostDelay is not null;
        string? fault = !(effect.LeastGain <= effect.MostGain) || double.IsPositiveInfinity(effect.LeastGain)
            || double.IsNegativeInfinity(effect.MostGain)
            ? $"No number is left for gain{pair}. Correct its limits."
            : effect.LeastDelay > effect.MostDelay ? $"No number of steps is left for delay{pair}. Correct its limits."
            : effect is { LeastGain: 0, MostGain: 0 }
                && hasDelay ? $"gain{pair} == 0 means no effect at any step, so there is no delay. Remove one of the two."
            : effect.MostDelay == 0 && !feedthrough
                ? $"With delay{pair} == 0 an output depends on its own step. Add 'feedthrough', or count from 1 as check does."
            : null;
        if (fault is not null)
        {
            throw new MistakeException(Code.BadEffect, position, fault);
        }
    }

    private sealed record Limit(double Value, bool IsStrict);
}
