using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.InteriorPoint;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Sparse;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

/// <summary>Both Newton systems of the interior-point method, against a dense solve of the equations that <see cref="NewtonSystem.Solve"/> states.</summary>
public class NewtonSystemTests
{
    private readonly Random random = new(1);
    private LoadedSet? loaded;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheStructuredSystem(bool freePlan)
    {
        loaded = new LoadedSet(freePlan);
        loaded.System.PrepareNewtonSteps();
        (WorkingSet set, Extent size, DenseCones cones) = (loaded.Set, loaded.Set.Size, new(loaded.Set.Cones));

        // The unknowns are v, the heads, and those entries of V that causality allows. Term -1 is the mean.
        const int mean = -1, head = -2;
        (int Place, int Index, int Term)[] unknowns =
        [
            .. Enumerable.Range(0, set.VariableCount).Select(i => (i, i, mean)),
            .. Enumerable.Range(0, set.ConeCount).Select(r => (size.Variables + r, r, head)),
            .. from i in Enumerable.Range(0, set.VariableCount) from term in Enumerable.Range(0, set.TermsOfVariable[i]) select (size.FirstTerm + (i * size.Terms) + term, i, term),
        ];
        double[] Row(int r, int term, double factor, double onHead) =>
            [.. unknowns.Select(x => x.Term == head ? (x.Index == r ? onHead : 0) : x.Term == term ? factor * loaded.G[r, x.Index] : 0)];
        Matrix<double> p = Matrices.Dense(unknowns.Length, unknowns.Length, (i, j) =>
            unknowns[i].Term == unknowns[j].Term && unknowns[i].Term != head ? loaded.P[unknowns[i].Index, unknowns[j].Index] : 0);
        Matrix<double> g = Matrices.DenseOfRowArrays(
        [
            .. from r in Enumerable.Range(0, set.EndRow) from side in Enumerable.Range(set.FirstSides[r], set.FirstSides[r + 1] - set.FirstSides[r]) select Row(r, mean, set.Signs[side], set.Sigmas[r]),
            .. from r in Enumerable.Range(0, set.ConeCount) from term in Enumerable.Range(-1, set.TailLength(r) + 1) select term < 0 ? Row(r, mean, 0, -1) : Row(r, term, 1, 0),
        ]);

        Check(loaded.System, size.Unknowns, [.. unknowns.Select(x => x.Place)], p, g, cones, exists: _ => true, 1e-9);
    }

    [Fact]
    public void TheSparseSystem()
    {
        loaded = new LoadedSet(freePlan: true);
        ProgramBuilder builder = new(loaded.Problem, matrices: null, RowLimits.Declared(loaded.Problem.Instance), isForExport: true);
        ConeProgram program = builder.Export(RowLimits.Declared(loaded.Problem.Instance));
        SparseSystem system = new(loaded.Arena, builder.Writer);
        Units units = new(loaded.Problem.Instance);
        system.Measure(units.Begin([1, 1]), builder.Variables.Each.Count);
        units.Settle();
        system.Equilibrate(units);
        DenseCones cones = new(system.Cones);

        // Variables have their natural sizes. Each row's largest entry is then 1, and a cone's rows are scaled as its head is.
        Matrix<double> scales = Matrices.DenseOfDiagonalArray([.. builder.Writer.Scales]), upper = ToDense(program.P);
        Matrix<double> p = scales * (upper + upper.StrictlyUpperTriangle().Transpose()) * scales * (units.Lengths[0] * units.Lengths[0] / units.Costs[0]);
        Matrix<double> a = (ToDense(program.A) * scales).NormalizeRows(double.PositiveInfinity), unscaled = ToDense(program.G) * scales;
        List<Vector<double>?> rows = [.. Enumerable.Range(0, program.LinearRows).Select(i => unscaled.Row(i).Normalize(double.PositiveInfinity))];
        for (int cone = 0, first = program.LinearRows; cone < program.ConeSizes.Count; first += program.ConeSizes[cone++])
        {
            rows.AddRange(Enumerable.Range(0, system.Cones.Quadratic.Each[cone].Length + 1).Select(i => i < program.ConeSizes[cone] ? unscaled.Row(first + i) / unscaled.Row(first).InfinityNorm() : null));
        }

        Matrix<double> withEqualities = p.Append(a.Transpose()).Stack(a.Append(Matrices.Dense(a.RowCount, a.RowCount)));
        Matrix<double> g = Matrices.Dense(rows.Count, withEqualities.ColumnCount, (i, j) => j < p.ColumnCount ? rows[i]?[j] ?? 0 : 0);
        int[] places = [.. Enumerable.Range(0, p.RowCount), .. Enumerable.Range(system.Variables, a.RowCount)];
        Check(system, system.Unknowns, places, withEqualities, g, cones, exists: i => rows[i] is not null, 1e-8);
    }

    private static Matrix<double> ToDense(SparseMatrix matrix) => Matrices.DenseOfIndexed(matrix.Rows, matrix.Columns,
        from column in Enumerable.Range(0, matrix.Columns)
        from entry in Enumerable.Range(matrix.ColumnStarts[column], matrix.ColumnStarts[column + 1] - matrix.ColumnStarts[column])
        select (matrix.RowIndices[entry], column, matrix.Values[entry]));

    /// <param name="p">With the equalities around it, if there are any.</param>
    /// <param name="exists">Which entries of a packed vector of the cones are more than padding.</param>
    private void Check(NewtonSystem system, int capacity, int[] places, Matrix<double> p, Matrix<double> g, DenseCones cones, Func<int, bool> exists, double tolerance)
    {
        Vec Unknowns(Vector<double>? values = null) => loaded!.Arena.Vector(capacity).Write(values ?? Columns.Dense(places.Length), places);
        Vec OfCones(Vector<double>? values = null) => loaded!.Arena.Vector(system.Cones.Capacity).Write(values ?? Columns.Dense(g.RowCount), cones.Places);
        Vector<double> DrawOnCones() => random.Draw(g.RowCount).MapIndexed((i, value) => exists(i) ? value : 0);
        for (int trial = 0; trial < 3; trial++)
        {
            (Vector<double> s, Vector<double> z, Vector<double> x) = (cones.DrawInside(random, exists), cones.DrawInside(random, exists), random.Draw(places.Length));
            (Vec px, Vec gz, Vec gx) = (Unknowns(), Unknowns(), OfCones());
            system.MultiplyDual(Unknowns(x), OfCones(z), px, gz);
            system.MultiplyPrimal(Unknowns(x), gx);
            AssertClose((p * x) + (z * g), px.Read(places) + gz.Read(places));
            AssertClose(g * x, gx.Read(cones.Places));

            (Vector<double> rx, Vector<double> rz, Vector<double> c) = (random.Draw(places.Length), DrawOnCones(), DrawOnCones());
            Matrix<double> weights = cones.Scaling(s, z).Power(2).Inverse();
            Vector<double> expected = -(p + (g.Transpose() * weights * g)).Solve(rx + ((c + (weights * rz)) * g)), expectedSlack = -rz - (g * expected);
            (Vec dx, Vec ds, Vec dz) = (Unknowns(), OfCones(), OfCones());
            system.Cones.FindScaling(OfCones(s), OfCones(z), OfCones());
            system.Factor();
            system.Solve(Unknowns(rx), OfCones(rz), OfCones(c), dx, ds, dz);

            AssertClose(expected, dx.Read(places), tolerance);
            AssertClose(expectedSlack, ds.Read(cones.Places), tolerance);
            AssertClose(c - (weights * expectedSlack), dz.Read(cones.Places), tolerance);
        }
    }
}
