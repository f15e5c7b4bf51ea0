using StochDsl.Parser.Problems;

namespace StochDsl.Simulation.Plants;

/// <summary>Nonlinear expressions of a plant or a model, as a list of operations in which each comes after its operands.</summary>
internal sealed class Curves
{
    /// <summary>More intermediate values than this do not go on the stack.</summary>
    private const int MostOnStack = 1024;

    private readonly List<(Operation Operation, int First, int Second, Quantity Value)> steps = [];
    private readonly Dictionary<Scalar, int> places = [];
    private readonly int[] results;

    public Curves(IEnumerable<Scalar> expressions, Frame frame, Func<Scalar, Quantity> value) => results = [.. expressions.Select(expression => Add(expression, frame, value))];

    public IEnumerable<int> Sources => steps.Where(step => step.Operation == Operation.Source).Select(step => step.First);

    public void Evaluate(double[] window, double[] drawn, int step, Span<double> result)
    {
        Span<double> values = steps.Count <= MostOnStack ? stackalloc double[steps.Count] : new double[steps.Count];
        for (int i = 0; i < values.Length; i++)
        {
            (Operation operation, int first, int second, Quantity value) = steps[i];
            values[i] = operation switch
            {
                Operation.Number => value.At(window, step),
                Operation.Signal => window[first],
                Operation.Source => drawn[first],
                _ => Scalar.Compute(operation, values[first], values[second]),
            };
        }

        for (int i = 0; i < results.Length; i++)
        {
            result[i] = values[results[i]];
        }
    }

    private int Add(Scalar scalar, Frame frame, Func<Scalar, Quantity> value)
    {
        if (!places.TryGetValue(scalar, out int place))
        {
            (Operation, int, int, Quantity) step = scalar.Operation switch
            {
                _ when !scalar.UsesSignals => (Operation.Number, 0, 0, value(scalar)),
                Operation.Signal => (Operation.Signal, frame[scalar.Atom], 0, default),
                Operation.Source => (Operation.Source, scalar.Index, 0, default),
                _ => (scalar.Operation, Add(scalar.Operands[0], frame, value), Add(scalar.Operands[^1], frame, value), default),
            };
            places[scalar] = place = steps.Count;
            steps.Add(step);
        }

        return place;
    }
}
