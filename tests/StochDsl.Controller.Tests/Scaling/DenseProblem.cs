namespace StochDsl.Tests.Scaling;

/// <summary>A sum of signals with factors. Signals are counted within their kind.</summary>
internal sealed record Form(params (Kind Kind, int Signal, double Factor)[] Parts)
{
    public static Form Of(Kind kind, IEnumerable<double> factors) => new([.. factors.Select((factor, i) => (kind, i, factor))]);

    public static Form operator +(Form a, Form b) => new([.. a.Parts, .. b.Parts]);

    public Form Map(Func<Kind, int, double, (int Signal, double Factor)> map) =>
        new([.. from part in Parts let mapped = map(part.Kind, part.Signal, part.Factor) select (part.Kind, mapped.Signal, mapped.Factor)]);
}

internal enum Kind { State, EarlierInput, Input }

/// <summary>next(x) = Next + noise, from x = Start.</summary>
internal sealed record State(Form Next, double Noise, double Start);

/// <summary>Weight (Form - Reference)², at the stages or at the end.</summary>
internal sealed record Square(Form Form, double Weight, double Reference = 0, bool AtEnd = false);

/// <summary>Form times a price that swings about Mean along the stages.</summary>
internal sealed record Tariff(Form Form, double Mean, double Swing, double Phase)
{
    public double At(int step) => Mean + (Swing * Math.Sin(step + Phase));
}

/// <summary>It holds at steps 1..N, or with an input in it at 0..N-1.</summary>
/// <param name="Risk">Of each side, or 0 for a bound on the mean.</param>
/// <param name="Price">0 for a hard bound.</param>
internal sealed record Limit(Form Form, double Lower, double Upper, double Risk = 0, double Price = 0, bool AtEndOnly = false)
{
    public bool HasInput => Form.Parts.Any(part => part.Kind == Kind.Input);

    public (int First, int Last) Steps(int horizon) => HasInput ? (0, horizon - 1) : (AtEndOnly ? horizon : 1, horizon);
}

/// <summary>A model problem as plain numbers, so that thousands can be drawn and rewritten without a compiler.</summary>
/// <param name="Ranges">What each input's errors are measured against.</param>
internal sealed record DenseProblem(int Horizon, State[] States, double[] Ranges, Square[] Squares, Tariff[] Tariffs, Limit[] Limits)
{
    /// <summary>The same problem in other units: each new number is the old one times its factor.</summary>
    public DenseProblem Rescaled(double[] states, double[] inputs, double[] limits, double cost)
    {
        Form Convert(Form form, double by = 1) => form.Map((kind, i, factor) => (i, by * factor / (kind == Kind.State ? states : inputs)[i]));
        return new DenseProblem(
            Horizon,
            [.. States.Select((state, i) => new State(Convert(state.Next, states[i]), state.Noise * states[i], state.Start * states[i]))],
            [.. Ranges.Select((range, i) => range * inputs[i])],
            [.. Squares.Select(square => square with { Form = Convert(square.Form), Weight = square.Weight * cost })],
            [.. Tariffs.Select(tariff => tariff with { Form = Convert(tariff.Form, cost) })],
            [.. Limits.Zip(limits, (limit, by) => limit with { Form = Convert(limit.Form, by), Lower = limit.Lower * by, Upper = limit.Upper * by, Price = limit.Price * cost / by })]);
    }

    /// <summary>Both problems in one, with this one's signals first.</summary>
    public DenseProblem Beside(DenseProblem other)
    {
        Form Shift(Form form) => form.Map((kind, i, factor) => (i + (kind == Kind.State ? States.Length : Ranges.Length), factor));
        return new DenseProblem(
            Horizon,
            [.. States, .. other.States.Select(state => state with { Next = Shift(state.Next) })],
            [.. Ranges, .. other.Ranges],
            [.. Squares, .. other.Squares.Select(square => square with { Form = Shift(square.Form) })],
            [.. Tariffs, .. other.Tariffs.Select(tariff => tariff with { Form = Shift(tariff.Form) })],
            [.. Limits, .. other.Limits.Select(limit => limit with { Form = Shift(limit.Form) })]);
    }

    public Outcome Solve(NewtonSolver solver)
    {
        DenseController controller = new(this) { Solver = solver };
        SolveStatus status = controller.Solve();
        BoundResult[] bounds = controller.Plan.Bounds.ToArray();
        double BreachOf(Limit limit, int index) => limit.Price > 0
            ? 0
            : bounds.Where(bound => bound.ConstraintIndex == index).Sum(bound => Math.Max(bound.Excess, 0)) / Math.Abs(limit.Upper);
        double[] shares = [.. Ranges.SelectMany((range, i) => controller.Plan.Signals[i].Mean.ToArray().Select(mean => mean / range))];
        return new Outcome(status, shares, [.. Limits.Select(BreachOf)], controller.Plan);
    }

    private sealed class DenseController : Controller
    {
        public DenseController(DenseProblem problem)
            : base(new DenseFormulation(problem)) => Plan = new DensePlan(this);

        public override Plan Plan { get; }
    }

    private sealed class DensePlan(Controller controller) : Plan(controller);
}

/// <param name="Shares">Each input at each step, over its range.</param>
/// <param name="Breaches">For each hard limit, by how much it is broken over all steps, as a share of its upper side.</param>
internal sealed record Outcome(SolveStatus Status, double[] Shares, double[] Breaches, Plan Plan);
