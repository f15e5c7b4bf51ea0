using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>
/// Turns derivatives into next values, with all else held over a step. Equations that are affine in the continuous signals are solved exactly.
/// The others become the <see cref="Flow"/>.
/// </summary>
internal sealed class Discretisation(Draft draft, EquationReader equations)
{
    /// <summary>The outputs that move within a step, in terms of the continuous signals.</summary>
    private readonly Dictionary<int, Expansion> moving = [];

    /// <param name="sorted">Each equation after those that it uses.</param>
    public Flow? Run(List<WrittenEquation> sorted)
    {
        foreach (WrittenEquation output in sorted.Where(written => written.Target.Shift == 0 && Moves(written.Value)))
        {
            moving[Variable.Of(output.Target)] = !draft.Signals[output.Target.Signal].IsHidden ? WriteOut(output.Value) : throw new MistakeException(Code.BadTransfer, output.Position,
                "This delays a signal that moves within a step, which no finite model can do. Delay what drives that signal instead: transfer functions in series multiply.");
        }

        List<WrittenEquation> rates = equations.All.FindAll(written => written.IsRate);
        foreach (WrittenEquation rate in rates)
        {
            foreach ((Atom atom, Position origin) in rate.Reads(draft).Where(read => read.Atom.Shift > 0))
            {
                throw new MistakeException(Code.BadShift, origin, $"A derivative cannot use {draft.Show(atom)}. Use values of this step or earlier ones.");
            }

            rate.Value = WriteOut(rate.Value);
        }

        List<WrittenEquation> curved = [];
        foreach (List<WrittenEquation> group in Groups(rates))
        {
            if (group.TrueForAll(rate => Array.TrueForAll(rate.Value.Terms, term => IsContinuous(term) || !Moves(new Expansion(Scalar.Zero, [term])))))
            {
                Solve(group);
            }
            else
            {
                curved.AddRange(group);
            }
        }

        Flow? flow = curved.Count == 0 ? null : FlowOf(curved);
        foreach (WrittenEquation written in equations.All.Where(written => written.HasTransfer || written.IsRate || draft.Nodes.Within(written.Value).Any()))
        {
            written.Value = At(written.Value, written.IsRate ? 1 : 0);
        }

        return flow;
    }

    private bool IsContinuous(int variable) => Variable.IsSignal(variable) && Variable.Atom(variable) is { Shift: 0 } atom && equations[atom.Signal] is { IsRate: true };

    private bool IsContinuous(Term term) => term.Factors is [int variable] && IsContinuous(variable);

    private bool Moves(Expansion value) => draft.Nodes.Walk(value).Any(used => IsContinuous(used.Variable) || moving.ContainsKey(used.Variable));

    private Expansion WriteOut(Expansion value) => draft.Nodes.Substitute(value, variable => moving.TryGetValue(variable, out Expansion? written) ? written : null);

    /// <summary>With each delayed signal as it is from a share of the step on.</summary>
    private Expansion At(Expansion value, double share) => draft.Nodes.Substitute(value, variable =>
        Variable.IsNode(variable) && draft.Nodes[variable] is Delayed delayed ? Expansion.OfVariable(Variable.Of(delayed.At(share)), delayed.Position) : null);

    /// <summary>The shares of a step at which it begins, or a delayed signal changes.</summary>
    private double[] Changes(List<WrittenEquation> rates) =>
    [
        .. rates.SelectMany(rate => draft.Nodes.Walk(rate.Value)).Where(used => Variable.IsNode(used.Variable)).Select(used => draft.Nodes[used.Variable]).OfType<Delayed>()
            .Select(delayed => delayed.Fraction).Append(0).Distinct().OrderBy(share => share),
    ];

    /// <summary>Those that share no continuous signal are solved apart, which keeps the exponentials small.</summary>
    private List<List<WrittenEquation>> Groups(List<WrittenEquation> rates)
    {
        Dictionary<int, int> leaders = rates.ToDictionary(rate => rate.Target.Signal, rate => rate.Target.Signal);
        int LeaderOf(int signal)
        {
            while (leaders[signal] != signal)
            {
                signal = leaders[signal] = leaders[leaders[signal]];
            }

            return signal;
        }

        foreach (WrittenEquation rate in rates)
        {
            foreach ((int variable, _) in draft.Nodes.Walk(rate.Value).Where(used => IsContinuous(used.Variable)))
            {
                leaders[LeaderOf(Variable.Atom(variable).Signal)] = LeaderOf(rate.Target.Signal);
            }
        }

        return [.. rates.GroupBy(rate => LeaderOf(rate.Target.Signal)).Select(group => group.ToList())];
    }

    /// <summary>next(z) = exp(AT) z + Σ G(T - t) (b after t - b before t) over the times t at which b changes, with G the integral of the exponential.</summary>
    private void Solve(List<WrittenEquation> group)
    {
        int size = group.Count;
        Matrix.CheckSize(size, size, group[0].Position);
        int[] variables = [.. group.Select(rate => Variable.Of(new Atom(rate.Target.Signal, 0)))];
        Scalar[] matrix = [.. from rate in @group from variable in variables select Array.Find(rate.Value.Terms, term => term.Factors[0] == variable)?.Coefficient ?? Scalar.Zero];
        Expansion[] held = [.. group.Select(rate => new Expansion(rate.Value.Constant, Array.FindAll(rate.Value.Terms, term => !IsContinuous(term))))];
        ExpansionSum[] sums = [.. group.Select(_ => new ExpansionSum(draft.Budget))];
        Expansion[] before = [.. group.Select(_ => Expansion.Zero)];
        foreach (double share in Changes(group))
        {
            Scalar time = Scalar.Number(draft.Sample!.Time * (1 - share));
            Scalar[] entries = Matrix.Exponential([.. matrix.Select(entry => entry * time)], draft.Budget);
            for (int j = 0; j < size; j++)
            {
                var change = new ExpansionSum(draft.Budget);
                change.Add(before[j], Scalar.Number(-1));
                change.Add(before[j] = At(held[j], share), Scalar.One);
                Expansion step = change.Total();
                for (int i = 0; i < size; i++)
                {
                    sums[i].Add(Expansion.OfVariable(variables[j], group[i].Right), share == 0 ? entries[(i * size) + j] : Scalar.Zero);
                    sums[i].Add(step, entries[((size + i) * size) + j] * time);
                }
            }
        }

        for (int i = 0; i < size; i++)
        {
            (group[i].Value, group[i].IsRate) = (sums[i].Total(), false);
        }
    }

    private Flow FlowOf(List<WrittenEquation> rates)
    {
        double[] shares = [.. Changes(rates), 1];
        return new Flow(
            [.. rates.Select(rate => rate.Target.Signal)],
            [.. shares.Zip(shares.Skip(1), (from, to) => new Phase(draft.Sample!.Time * (to - from), [.. rates.Select(rate => rate.Formula(draft, At(rate.Value, from)))]))]);
    }
}
