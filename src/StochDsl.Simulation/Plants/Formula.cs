using StochDsl.Parser.Problems;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Simulation.Plants;

/// <summary>An equation with its coefficients evaluated, which sets one value of a window.</summary>
/// <param name="curves">By signal, those of a learned model, whose equation is linear between them.</param>
internal sealed class Formula(Equation equation, Frame frame, Func<Scalar, Quantity> value, Curve?[]? curves = null)
{
    private readonly Curve? own = curves?[equation.Target.Signal];
    private readonly Combination signals = new(equation.Value.Terms, frame, value, curves);
    private readonly Noise noise = new(equation.Noise, value);
    private readonly Curves? rest = equation.Rest is null ? null : new([equation.Rest], frame, value);
    private readonly Quantity constant = value(equation.Value.Constant);
    private readonly int place = frame[equation.Target];

    public Atom Target => equation.Target;

    public bool IsIntegrated => equation.IsIntegrated;

    public IEnumerable<int> Sources => noise.Sources.Concat(rest?.Sources ?? []);

    /// <summary>What must be added to the equation to take its result from one value to another.</summary>
    public double LoadFor(double wanted, double given) => own is null ? wanted - given : own.ValueAt(wanted) - own.ValueAt(given);

    public void AddLoad(double[] window, double load) =>
        window[place] = own?.SignalAt(own.ValueAt(window[place]) + load) ?? (window[place] + load);

    public void Apply(double[] window, double[] drawn, int step)
    {
        Span<double> curved = [0];
        rest?.Evaluate(window, drawn, step, curved);
        double sum = signals.Evaluate(window, step) + constant.At(window, step) + noise.Evaluate(window, drawn, step) + curved[0];
        window[place] = own?.SignalAt(sum) ?? sum;
    }
}
