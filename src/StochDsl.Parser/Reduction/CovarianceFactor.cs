using StochDsl.Parser.Algebra;

namespace StochDsl.Parser.Reduction;

/// <summary>The Cholesky factor of a covariance, which may be singular and may depend on params and k.</summary>
internal sealed class CovarianceFactor(Draft draft, Matrix covariance, Steps steps, Position position, string owner)
{
    private static readonly Scalar Slack = Scalar.Number(Definiteness.Tolerance);

    /// <summary>The rows of the lower triangle. A scalar covariance is that of each of the components.</summary>
    public Scalar[][] Compute(int size)
    {
        if (covariance.Rows != covariance.Columns)
        {
            throw new MistakeException(Code.SizeMismatch, position, $"A covariance is square, but this is {covariance.Size}. For independent components write 'variance = v'.");
        }

        Matrix.CheckSize(size, size, position);
        draft.Budget.SpendFlops(Math.Pow(size, 3));
        Scalar[] variances = [.. Enumerable.Range(0, size).Select(i => Entry(i, i))];
        var factor = new Scalar[size][];
        var pivots = new Scalar[size];
        for (int i = 0; i < size; i++)
        {
            factor[i] = new Scalar[i + 1];
            for (int j = 0; j < i; j++)
            {
                // Under a zero pivot the division hides what is left, so that needs a condition of its own.
                Scalar rest = Rest(Entry(i, j), factor[i], factor[j], j);
                Require(rest.Is(0) ? rest : ((pivots[j] + (Slack * variances[j])) * variances[i] * (Scalar.One + Slack)) - (rest * rest));
                factor[i][j] = Scalar.Apply(Operation.DivideOrZero, rest, factor[j][j]);
            }

            Scalar pivot = Rest(variances[i], factor[i], factor[i], i);
            Require(ReferenceEquals(pivot, variances[i]) ? pivot : pivot + (Slack * variances[i]));
            bool vanishes = pivot.IsNumber && variances[i].IsNumber && pivot.Value <= 1e-14 * variances[i].Value;
            pivots[i] = vanishes ? Scalar.Zero : Scalar.Apply(Operation.Max, pivot, Scalar.Zero);
            factor[i][i] = Scalar.Apply(Operation.Sqrt, pivots[i]);
        }

        return factor;
    }

    private Scalar Rest(Scalar entry, Scalar[] a, Scalar[] b, int count)
    {
        var sum = new ScalarSum();
        for (int m = 0; m < count; m++)
        {
            draft.Budget.Spend(a[m].IsNumber && b[m].IsNumber ? 0 : 2);
            sum.AddProduct(a[m], b[m]);
        }

        return entry - sum.Total();
    }

    private Scalar Entry(int row, int column)
    {
        if (covariance.IsScalar)
        {
            return row == column ? covariance[0, 0].Constant : Scalar.Zero;
        }

        Scalar lower = draft.Values.Finite(covariance[row, column].Constant, steps, position), upper = draft.Values.Finite(covariance[column, row].Constant, steps, position);
        Scalar gap = ReferenceEquals(lower, upper) ? Scalar.Zero : lower - upper;
        if (!gap.Is(0))
        {
            Scalar scale = Scalar.Apply(Operation.Max, covariance[row, row].Constant * covariance[column, column].Constant, lower * lower);
            draft.Values.Require((Slack * Slack * scale) - (gap * gap), strict: false, steps, position, $"the covariance of {owner} must be symmetric", step => new MistakeException(
                Code.BadCovariance, position, $"The covariance is not symmetric{StepValues.When(gap, step)}: entry [{row + 1}, {column + 1}] is {Wording.Number(draft.Values.At(lower, step))} and its mirror {Wording.Number(draft.Values.At(upper, step))}. Make them equal."));
        }

        return lower;
    }

    private void Require(Scalar value) =>
        draft.Values.Require(value, strict: false, steps, position, $"the covariance of {owner} must be positive semidefinite", step => new MistakeException(
            Code.BadCovariance, position, $"The covariance is not positive semidefinite{StepValues.When(value, step)}: some combination of the components would have a negative variance. Raise the diagonal or lower the entries off it."));
}
