using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>Runs the loops of a statement. The loop over k is not unrolled: it gives the steps.</summary>
internal sealed class Loops
{
    private readonly Loop[] loops;

    public Loops(Draft draft, Statement statement) => CheckVariables(draft, loops = statement.Loops);

    /// <param name="usual">The steps where no loop is over k.</param>
    /// <param name="each">Is called for each value of the other loops, with the steps as unbroken runs.</param>
    public void Run(Evaluator evaluator, Steps usual, Action<Evaluator, List<Steps>> each) => Run(evaluator, 0, [usual], each);

    private static void CheckVariables(Draft draft, Loop[] loops)
    {
        if (loops.Length > Limits.MaxNesting)
        {
            throw new MistakeException(Code.NestedTooDeeply, loops[Limits.MaxNesting].Variable.Position, $"Loops are nested more than {Limits.MaxNesting} deep. Bound a vector instead.");
        }

        var seen = new HashSet<string>();
        foreach (Token variable in loops.Select(loop => loop.Variable))
        {
            if (!seen.Add(variable.Text))
            {
                throw new MistakeException(Code.DuplicateName, variable.Position, $"Two loops use '{variable.Text}'. Rename or remove one.");
            }

            if (variable.Text != "k")
            {
                draft.Names.CheckFree(variable);
            }
        }
    }

    private static double[] Values(Evaluator evaluator, Loop loop)
    {
        // A range such as i+1..n is rightly empty for the last i.
        if (loop.Values is Chain { Precedence: Precedence.Range } range && evaluator.Ends(range) is var (first, last) && last < first)
        {
            return [];
        }

        Matrix values = evaluator.Within("the range of a loop").Evaluate(loop.Values);
        evaluator.Budget.Spend(values.Count);
        return Array.ConvertAll(values.Entries, entry => entry.Constant.Value);
    }

    /// <summary>The listed steps as unbroken runs.</summary>
    private static List<Steps> Runs(Draft draft, double[] values, Position position)
    {
        var runs = new List<Steps>();
        Array.Sort(values);
        foreach (double value in draft.Horizon is null ? throw MistakeException.Consequence() : values)
        {
            if (value < 0 || value > draft.LastStep || value % 1 != 0)
            {
                throw new MistakeException(Code.OutsideHorizon, position, $"There is no step {Wording.Number(value)}. Use whole numbers in 0..N, where N is {draft.LastStep}.");
            }

            if (runs.Count > 0 && value <= runs[^1].Last + 1)
            {
                runs[^1] = runs[^1] with { Last = (int)value };
            }
            else
            {
                runs.Add(new Steps((int)value, (int)value));
            }
        }

        return runs;
    }

    private void Run(Evaluator evaluator, int depth, List<Steps> runs, Action<Evaluator, List<Steps>> each)
    {
        if (depth == loops.Length)
        {
            each(evaluator, runs);
            return;
        }

        Loop loop = loops[depth];
        double[] values = Values(evaluator, loop);
        if (loop.Variable.Text == "k")
        {
            Run(evaluator, depth + 1, Runs(evaluator.Draft, values, loop.Values.Position), each);
            return;
        }

        foreach (double value in values)
        {
            Run(evaluator.Bind(loop.Variable.Text, value), depth + 1, runs, each);
        }
    }
}
