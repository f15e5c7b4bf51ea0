using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>
/// Gives each transfer function hidden states in observable canonical form, which start at zero. What drives a delayed one becomes
/// a hidden signal too, so that its past is at rest as well, whatever offsets it holds.
/// </summary>
internal sealed class TransferStates(Draft draft, EquationReader equations, WrittenEquation written, bool inPlant)
{
    private int count;
    private bool isDriven;

    public void Lower()
    {
        if (!draft.Nodes.Walk(written.Value).Any(used => Variable.IsNode(used.Variable) && draft.Nodes[used.Variable] is Transfer))
        {
            return;
        }

        (written.Value, written.HasTransfer) = (Lower(written.Value), true);
        if (!isDriven)
        {
            throw new MistakeException(Code.BadTransfer, written.Right, "No signal drives this transfer function. Multiply it by one, as in tf(1, [5, 1])*u.");
        }
    }

    private static Scalar[] Convolve(Scalar[] a, Scalar[] b) =>
    [
        .. Enumerable.Range(0, a.Length + b.Length - 1).Select(power =>
            Enumerable.Range(0, a.Length).Where(i => power - i >= 0 && power - i < b.Length).Aggregate(Scalar.Zero, (sum, i) => sum + (a[i] * b[power - i]))),
    ];

    private bool IsTransfer(int variable) => Variable.IsNode(variable) && draft.Nodes[variable] is Transfer;

    private Expansion Lower(Expansion value)
    {
        value = value.Substitute(draft.Budget, variable => draft.Nodes.Rewrite(variable, Lower));
        var sum = new ExpansionSum(draft.Budget);
        sum.Add(Expansion.Of(value.Constant), Scalar.One);
        foreach (IGrouping<int[], Term> driven in value.Terms.GroupBy(term => Array.FindAll(term.Factors, IsTransfer), FactorOrder.Instance))
        {
            Expansion drive = new Expansion(Scalar.Zero, [.. driven]).Substitute(draft.Budget, variable => IsTransfer(variable) ? Expansion.One : null);
            sum.Add(driven.Key.Length == 0 ? drive : Realise([.. driven.Key.Select(variable => (Transfer)draft.Nodes[variable])], drive), Scalar.One);
        }

        return sum.Total();
    }

    /// <summary>der(z[i]) = z[i + 1] - a[i] z[1] + (b[i] - a[i] b[0]) v, and the result is z[1] + b[0] v.</summary>
    private Expansion Realise(Transfer[] series, Expansion drive)
    {
        Position position = series[0].Position;
        if (Array.Find(drive.Terms, term => term.Factors.Length > 1 && !Variable.IsSource(term.Factors[0])) is Term product)
        {
            throw new MistakeException(Code.BadTransfer, product.Origin, $"In a product with {draft.Show(product)}, it is not clear what the transfer function acts on. Write its differential equation with der.");
        }

        draft.Budget.Spend(Math.Pow(series.Sum(part => part.Numerator.Length + part.Denominator.Length), 2));
        Scalar[] top = series.Select(part => part.Numerator).Aggregate(Convolve), bottom = series.Select(part => part.Denominator).Aggregate(Convolve);
        if (top.Length > bottom.Length)
        {
            throw new MistakeException(Code.BadTransfer, position, "The numerator has a higher degree than the denominator, so this would differentiate a step. Add a fast lag to the denominator.");
        }

        Scalar Normalised(Scalar value) => draft.Values.Apply(Operation.Divide, position, value, bottom[0]);
        Scalar[] a = [.. bottom.Select(Normalised)], b = [.. Enumerable.Repeat(Scalar.Zero, bottom.Length - top.Length), .. top.Select(Normalised)];
        string name = $"{draft.Signals[written.Target.Signal].Name}:tf{++count}";
        isDriven |= !drive.IsKnown || drive.Constant.UsesKnown;
        drive = Delay(drive, series.Sum(part => part.Delay) / draft.SampleTime("tf", position), name, position);
        int[] states = [.. Enumerable.Range(1, a.Length - 1).Select(i => draft.AddHidden($"{name}[{i}]", inPlant ? SignalKind.PlantState : SignalKind.State, position))];
        Expansion Row(int i)
        {
            var sum = new ExpansionSum(draft.Budget);
            Expansion State(int place) => place < states.Length ? Expansion.OfVariable(Variable.Of(new Atom(states[place], 0)), position) : Expansion.Zero;
            sum.Add(State(i), Scalar.One);
            sum.Add(State(0), i == 0 ? Scalar.Zero : -a[i]);
            sum.Add(drive, i == 0 ? b[0] : b[i] - (a[i] * b[0]));
            return sum.Total();
        }

        for (int i = 0; i < states.Length; i++)
        {
            equations.Add(new WrittenEquation(new Atom(states[i], 1), Row(i + 1), position, position, isRate: true));
        }

        return Row(0);
    }

    private Expansion Delay(Expansion drive, double steps, string name, Position position)
    {
        // 0.3/0.1 is meant to be 3, whichever way it rounds.
        steps = Math.Abs(steps - Math.Round(steps)) <= 1e-9 ? Math.Round(steps) : steps;
        if (steps == 0)
        {
            return drive;
        }

        if (steps > Limits.MaxLag)
        {
            throw new MistakeException(Code.PastLimit, position, $"This delay is {Wording.Rounded(steps)} steps, and the limit is {Limits.MaxLag}. It counts in the unit of 'sample': check that, or use a longer one.");
        }

        int signal = draft.AddHidden($"{name}:input", inPlant ? SignalKind.PlantState : SignalKind.Output, position);
        equations.Add(new WrittenEquation(new Atom(signal, 0), drive, position, position));
        return draft.Nodes.Add(new Delayed(signal, (int)steps, steps % 1, position));
    }
}
