namespace StochDsl.Parser.Algebra;

/// <summary>Adds scalars: numbers at once, and the others as a balanced tree, so that a long sum stays shallow.</summary>
internal sealed class ScalarSum
{
    private const double Roundoff = 2.3e-16;

    private List<Scalar>? symbolic;
    private double number;
    private double magnitude;

    public void Add(double value)
    {
        number += value;
        magnitude += Math.Abs(value);
    }

    public void Add(Scalar value)
    {
        if (value.IsNumber)
        {
            Add(value.Value);
        }
        else
        {
            (symbolic ??= []).Add(value);
        }
    }

    public void AddProduct(Scalar a, Scalar b)
    {
        if (!a.IsNumber || !b.IsNumber)
        {
            Add(a * b);
        }
        else if (a.Value != 0 && b.Value != 0)
        {
            Add(a.Value * b.Value);
        }
    }

    public Scalar Total()
    {
        // What rounding leaves of 0.3 - 0.1 - 0.2 would count as a concave weight or a dependence on a signal.
        bool cancels = Math.Abs(number) <= Roundoff * magnitude && !double.IsInfinity(magnitude);
        Scalar numbers = cancels ? Scalar.Zero : Scalar.Number(number);
        return symbolic is null || double.IsInfinity(number) ? numbers : Tree(symbolic, 0, symbolic.Count) + numbers;
    }

    private static Scalar Tree(List<Scalar> parts, int start, int count)
    {
        if (count == 1)
        {
            return parts[start];
        }

        Scalar left = Tree(parts, start, count / 2), right = Tree(parts, start + (count / 2), count - (count / 2));
        return right.Operation == Operation.Negate ? left - right.Operands[0] : left + right;
    }
}
