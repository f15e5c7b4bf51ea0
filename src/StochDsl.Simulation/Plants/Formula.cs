using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>An equation with numbers for coefficients, which sets one value of a window.</summary>
internal sealed class Formula(Equation equation, Frame frame, Func<Scalar, double> value)
{
    private readonly Combination signals = new(equation.Value.Terms, frame, value);
    private readonly double constant = value(equation.Value.Constant);
    private readonly int place = frame[equation.Target];

    public Atom Target => equation.Target;

    public Noise Noise { get; } = new(equation.Noise, value);

    public void Apply(double[] window, double[] drawn) => window[place] = signals.Evaluate(window) + constant + Noise.Evaluate(drawn);
}
