namespace StochDsl.Parser.Problems;

/// <summary>The values of scalars at one step. What they share is computed once.</summary>
/// <param name="k">The value of k, where it is not the step at which params are read.</param>
public sealed class Evaluation(IReadOnlyList<double> paramValues, int step, int? k = null)
{
    private readonly Dictionary<Scalar, double> known = [];
    private readonly Dictionary<Scalar, double[]> exponentials = [];

    public double this[Scalar scalar] => scalar.Operation switch
    {
        Operation.Number => scalar.Value,
        Operation.Param => paramValues[scalar.Index + (step * scalar.Stride)],
        Operation.Step => k ?? step,
        Operation.Entry => EntriesOf(scalar.Operands[0])[scalar.Index],
        _ => known.TryGetValue(scalar, out double value) ? value : known[scalar] = Scalar.Compute(scalar.Operation, i => this[scalar.Operands[i]], scalar.Operands.Count),
    };

    private double[] EntriesOf(Scalar exponential) => exponentials.TryGetValue(exponential, out double[]? entries)
        ? entries
        : exponentials[exponential] = Scalar.Exponentiate(exponential.Operands.Count, i => this[exponential.Operands[i]]);
}
