using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>An equation with its coefficients evaluated, which sets one value of a window.</summary>
internal sealed class Formula(Equation equation, Frame frame, Func<Scalar, Quantity> value)
{
    private readonly Combination signals = new(equation.Value.Terms, frame, value);
    private readonly Noise noise = new(equation.Noise, value);
    private readonly Curves? rest = equation.Rest is null ? null : new([equation.Rest], frame, value);
    private readonly Quantity constant = value(equation.Value.Constant);
    private readonly int place = frame[equation.Target];

    public Atom Target => equation.Target;

    public bool IsIntegrated => equation.IsIntegrated;

    public IEnumerable<int> Sources => noise.Sources.Concat(rest?.Sources ?? []);

    public void Apply(double[] window, double[] drawn, int step)
    {
        Span<double> curved = [0];
        rest?.Evaluate(window, drawn, step, curved);
        window[place] = signals.Evaluate(window, step) + constant.At(window, step) + noise.Evaluate(window, drawn, step) + curved[0];
    }
}
