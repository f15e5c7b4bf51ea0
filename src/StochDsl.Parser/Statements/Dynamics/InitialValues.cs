using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Reads the <c>initial</c> statements of the problem or of its plant.</summary>
internal static class InitialValues
{
    /// <param name="isFree">Whether the value of an output or a state at step 0 is given, and not computed.</param>
    public static List<InitialValue> Read(Draft draft, Block block, bool inPlant, Func<int, bool> isFree)
    {
        var sides = new InitialSides(draft, inPlant);
        var values = new List<InitialValue>();
        var lines = new Dictionary<int, int>();
        void Read(Statement statement)
        {
            Position left = statement.Target!.Position, right = statement.Value.Position;
            Atom[] targets = sides.Targets(statement);
            Expansion[] given = sides.Values(statement, targets.Length);
            for (int i = 0; i < targets.Length; i++)
            {
                CheckTarget(draft, targets[i], left, isFree);
                if (lines.TryGetValue(Variable.Of(targets[i]), out int line))
                {
                    throw new MistakeException(Code.DefinedTwice, left, $"{draft.Show(targets[i])} already has an initial value on line {line}. Keep one of the two.");
                }

                lines[Variable.Of(targets[i])] = left.Line;
                draft.Sources.CheckOnce(given[i], right, "An initial value is drawn once");
                values.Add(new InitialValue(targets[i], draft.Sources.ToPolynomial(given[i], new Steps(0, 0), right)));
            }
        }

        foreach (Statement statement in block.All("initial"))
        {
            draft.Report.Try(statement.Position, () => Read(statement));
        }

        return values;
    }

    private static void CheckTarget(Draft draft, Atom target, Position position, Func<int, bool> isFree)
    {
        string name = draft.Signals[target.Signal].Name;
        string? fault = target.Shift switch
        {
            < 0 => null,
            > 0 => $"next({name}) follows from the dynamics. Give {name} or prev({name}).",
            _ when draft.KindOf(target) is SignalKind.Input or SignalKind.Disturbance => $"{name} at step 0 is part of the plan. For the value before it, use 'initial prev({name})'.",
            _ => isFree(target.Signal) ? null : $"{name} at step 0 follows from its equation. Give the initial value of the signals in that equation.",
        };
        if (fault is not null)
        {
            throw new MistakeException(Code.BadTarget, position, fault);
        }
    }
}
