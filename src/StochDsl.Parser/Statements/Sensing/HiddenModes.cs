using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Refuses a model with a mode that no sensor reveals, and that grows. It is judged at the declared params.</summary>
internal sealed class HiddenModes
{
    /// <summary>A mode is followed for two to this power steps.</summary>
    private const int Doublings = 20;

    /// <summary>More rows would cost more than the verdict is worth.</summary>
    private const int MostStates = 200;

    private readonly Draft draft;
    private readonly List<Equation> equations;
    private readonly Atom[] states;
    private readonly Dictionary<Atom, double[]> rows = [];

    private HiddenModes(Draft draft, List<Equation> equations, List<Sensor> sensors)
    {
        (this.draft, this.equations) = (draft, equations);

        // What the inputs alone decide is known without any sensor.
        HashSet<int> unsure = Downstream(equations.Where(equation => equation.Target.Shift == 1).Select(equation => equation.Target.Signal));
        ILookup<int, int> depths = equations.SelectMany(equation => equation.Reads).Concat(sensors.Select(sensor => sensor.Atom)).ToLookup(atom => atom.Signal, atom => -atom.Shift);
        states =
        [
            .. from equation in equations
               where unsure.Contains(equation.Target.Signal)
               from back in Enumerable.Range(0, depths[equation.Target.Signal].Append(0).Max() + 1).Skip(1 - equation.Target.Shift)
               select new Atom(equation.Target.Signal, -back),
        ];
    }

    public static void Check(Draft draft, List<Equation> equations, List<Sensor> sensors, Position position)
    {
        var modes = new HiddenModes(draft, equations, sensors);
        bool varies = equations.Exists(equation => equation.Value.Terms.Any(term => term.Coefficient.UsesStep && !term.Coefficient.UsesParams));
        if (modes.states.Length <= MostStates && !varies && modes.FindGrowing(sensors) is { Count: > 0 } growing)
        {
            throw new MistakeException(Code.HiddenGrowth, position,
                $"The sensors cannot reveal {Wording.List(growing)}, and {(growing.Count == 1 ? "its" : "their")} error grows without limit. Measure a signal that depends on {(growing.Count == 1 ? "it" : "them")}, or take {(growing.Count == 1 ? "it" : "them")} out of the model.");
        }
    }

    private static double Dot(double[] a, double[] b)
    {
        double sum = 0, gross = 0;
        for (int i = 0; i < a.Length; i++)
        {
            (sum, gross) = (sum + (a[i] * b[i]), gross + Math.Abs(a[i] * b[i]));
        }

        return Math.Abs(sum) < 1e-12 * gross ? 0 : sum;
    }

    private double[][] Multiply(double[][] a, double[][] b)
    {
        draft.Budget.SpendFlops(2.0 * a.Length * b.Length * b[0].Length);
        double[][] columns = [.. b[0].Select((_, j) => b.Select(row => row[j]).ToArray())];
        return [.. a.Select(row => columns.Select(column => Dot(row, column)).ToArray())];
    }

    private double[] RowOf(Atom atom) => rows.TryGetValue(atom, out double[]? row) ? row : [.. states.Select(state => state == atom ? 1.0 : 0)];

    private List<string> FindGrowing(List<Sensor> sensors)
    {
        foreach (Equation equation in equations.Where(equation => equation.Value.Terms.Count > 0))
        {
            rows[equation.Target] = Multiply([[.. equation.Value.Terms.Select(term => draft.Values.At(term.Coefficient, 0))]], [.. equation.Value.Terms.Select(term => RowOf(term.Atom))])[0];
        }

        double[][] dynamics = [.. states.Select(state => RowOf(state with { Shift = state.Shift + 1 }))];
        double[][] hidden = Unseen(dynamics, sensors, out int[] free);
        if (free.Length == 0)
        {
            return [];
        }

        double[][] early = Multiply([.. free.Select(state => dynamics[state])], hidden);
        for (int i = 1; i < Doublings; i++)
        {
            early = Multiply(early, early);
        }

        double[][] late = Multiply(early, early);
        HashSet<int> disturbed = Downstream(draft.SignalsOf(SignalKind.Disturbance));
        bool Grows(int signal)
        {
            double[][] shown = Multiply([RowOf(new Atom(signal, 0))], hidden);
            (double first, double half, double whole) = (shown[0].Sum(Math.Abs), Multiply(shown, early)[0].Sum(Math.Abs), Multiply(shown, late)[0].Sum(Math.Abs));

            // An integrator's error grows only where a disturbance drives it.
            return first > 0 && (whole is not < double.MaxValue || (whole > 1e-6 * first && whole > (disturbed.Contains(signal) ? 0.3 : 1.9) * half));
        }

        return [.. equations.Select(equation => equation.Target.Signal).Where(signal => !draft.Signals[signal].IsHidden && Grows(signal)).OrderBy(signal => signal).Select(signal => draft.Signals[signal].Name)];
    }

    /// <summary>A basis of what the sensors never show, in columns. Each is 1 at one of the free states, and 0 at the others.</summary>
    private double[][] Unseen(double[][] dynamics, List<Sensor> sensors, out int[] free)
    {
        // A - I has the same subspaces as A, and keeps the digits of a model that is sampled fast.
        double[][] change = [.. dynamics.Select((row, i) => row.Select((value, j) => i != j ? value : Math.Abs(value - 1) > 1e-14 ? value - 1 : 0).ToArray())];
        var seen = new Echelon(draft.Budget);
        Queue<double[]> pending = new(sensors.Select(sensor => RowOf(sensor.Atom)));
        while (pending.Count > 0)
        {
            if (seen.Add(pending.Dequeue()))
            {
                pending.Enqueue(Multiply([seen.Rows[^1].Entries], change)[0]);
            }
        }

        int[] others = free = [.. Enumerable.Range(0, states.Length).Except(seen.Rows.Select(row => row.Pivot))];
        return [.. states.Select((_, i) => seen.Rows.Find(row => row.Pivot == i).Entries is double[] row ? others.Select(j => -row[j]).ToArray() : [.. others.Select(j => i == j ? 1.0 : 0)])];
    }

    /// <summary>Some signals, and all that depend on them.</summary>
    private HashSet<int> Downstream(IEnumerable<int> signals)
    {
        HashSet<int> reached = [.. signals];
        for (int before = -1; before < reached.Count;)
        {
            draft.Budget.SpendFlops(equations.Sum(equation => equation.Value.Terms.Count));
            before = reached.Count;
            reached.UnionWith(equations.Where(equation => equation.Reads.Any(atom => reached.Contains(atom.Signal))).Select(equation => equation.Target.Signal));
        }

        return reached;
    }
}
