using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Solvers.Hankel;

/// <summary>
/// The Hankel form with g and the slack eliminated. The equations for the past and the inputs, E y = B · given, have the solutions
/// y = Y · given + Z · extras. So a segment's outputs, and residuals whose squares sum to its penalties, are linear in the given entries and the extras.
/// </summary>
internal sealed class WindowMap
{
    /// <summary>A singular value or an effect below this share, in the signals' sizes, is rounding error.</summary>
    private const double Rounding = 1e-9;

    private WindowMap(Window window, WindowEntry[] given, Matrix<double> rows)
    {
        (Given, Outputs, Extras, Residuals) = (given, window.Outputs, rows.ColumnCount - given.Length, rows.RowCount - window.Outputs.Length);
        Table<double> table = new(rows.RowCount, rows.ColumnCount);
        rows.ToRowMajorArray().CopyTo(table.All, 0);
        Rows = table;
    }

    /// <summary>The past, the inputs and the known entries.</summary>
    public WindowEntry[] Given { get; }

    public WindowEntry[] Outputs { get; }

    public int Extras { get; }

    public int Residuals { get; }

    /// <summary>The outputs and then the residuals, each on the given entries and then the extras.</summary>
    public ReadOnlyTable<double> Rows { get; }

    /// <summary>
    /// Null where only the whole cone program will do: for an l1 penalty, a rank that restricts the inputs,
    /// or random terms in a form whose outputs may come before their causes.
    /// </summary>
    public static WindowMap? Of(Layout layout, HankelMatrices matrices)
    {
        (HankelSettings settings, Window window) = (layout.Structure.Hankel!, matrices.Window);
        WindowEntry[] given = [.. window.Past, .. window.Inputs, .. window.Known];
        if (settings.HasL1Penalty || Eliminate(layout, matrices, given) is not Matrix<double> rows)
        {
            return null;
        }

        bool causal = true;
        foreach ((int i, WindowEntry output) in window.Outputs.Indexed())
        {
            foreach ((int j, WindowEntry cause) in given.Indexed())
            {
                double effect = Math.Abs(rows[i, j]) * matrices.Sizes[cause] / matrices.Sizes[output];
                rows[i, j] = cause.Step > output.Step && effect <= Rounding ? 0 : rows[i, j];
                causal &= cause.Step <= output.Step || effect <= Rounding;
            }
        }

        int segments = (layout.Horizon + settings.Segment - 1) / settings.Segment;
        bool fits = (rows.ColumnCount - given.Length) * segments <= layout.Extras && (causal || layout.Terms == 0);
        return fits ? new WindowMap(window, given, rows) : null;
    }

    private static Matrix<double>? Eliminate(Layout layout, HankelMatrices matrices, WindowEntry[] given)
    {
        HankelSettings settings = layout.Structure.Hankel!;
        HankelEquation[] held = matrices.Equations[..^matrices.Window.Outputs.Length], outputs = matrices.Equations[held.Length..];
        HankelEquation[] slack = [.. held.Where(equation => settings.Slack is not null && equation.Own.IsPastOutput(layout))];
        int coefficients = matrices.Weights.Length, unknowns = coefficients + slack.Length;
        Matrix<double> Left(HankelEquation[] equations) => Matrix<double>.Build.Dense(equations.Length, unknowns, (i, j) =>
            j < coefficients ? equations[i].Left[j] : ReferenceEquals(equations[i], slack[j - coefficients]) ? -matrices.Sizes[equations[i].Own] : 0);
        Matrix<double> Right(HankelEquation[] equations) =>
            Matrix<double>.Build.Dense(equations.Length, given.Length, (i, j) => equations[i].Right.Where(part => part.Entry == given[j]).Sum(part => part.Factor));

        double[] roots =
        [
            .. matrices.Weights.Select(weight => Math.Sqrt(weight * (settings.Regularize?.Weight ?? 0))),
            .. slack.Select(equation => Math.Sqrt(settings.Slack!.Value.Weight) * matrices.Sizes[equation.Own]),
        ];
        if (Solutions(Left(held), Right(held), roots) is not Matrix<double> y)
        {
            return null;
        }

        Vector<double> OnGiven(Vector<double> row) => Vector<double>.Build.Dense(y.ColumnCount, j => j < row.Count ? row[j] : 0);
        return Matrix<double>.Build.DenseOfRowVectors(
        [
            .. Left(outputs).Times(y).EnumerateRows().Zip(Right(outputs).EnumerateRows(), (onUnknowns, known) => onUnknowns - OnGiven(known)),
            .. from i in Enumerable.Range(0, unknowns) where roots[i] > 0 select roots[i] * y.Row(i),
            .. from row in Right(matrices.KnownPart).EnumerateRows() select Math.Sqrt(settings.Regularize!.Value.Weight) * OnGiven(row),
        ]);
    }

    /// <summary>[Y Z], or null if some right sides have no solution. Y gives the solution of least penalty, so that no extra has a heavy one to undo.</summary>
    private static Matrix<double>? Solutions(Matrix<double> left, Matrix<double> right, double[] roots)
    {
        Vector<double> norms = left.RowNorms(2).Map(norm => norm > 0 ? norm : 1);
        ThinSvd svd = ThinSvd.Of(left.Mapped((i, _, value) => value / norms[i]));
        if (svd.Rank(Rounding) < left.RowCount)
        {
            return null;
        }

        Matrix<double> particular = svd.PseudoInverse().Times(right.Mapped((i, _, value) => value / norms[i]));
        if (left.ColumnCount == left.RowCount)
        {
            return particular;
        }

        Matrix<double> free = svd.V.Qr(left.ColumnCount).Q.SubMatrix(0, left.ColumnCount, left.RowCount, left.ColumnCount - left.RowCount);
        ThinSvd penalised = ThinSvd.Of(free.Mapped((i, _, value) => roots[i] * value));
        if (penalised.Rank(Rounding) is > 0 and int rank)
        {
            particular = particular.Minus(free.Times(penalised.Cut(rank).PseudoInverse().Times(particular.Mapped((i, _, value) => roots[i] * value))));
        }

        return particular.Append(free.Times(penalised.V));
    }
}
