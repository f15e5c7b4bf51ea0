using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Sparse;

/// <summary>The Newton system of the whole cone program, equilibrated, by a sparse LDL'.</summary>
internal sealed unsafe class SparseSystem : NewtonSystem
{
    /// <summary>ρ follows the heaviest cone up to this. Equalities far lighter than a cone would lose their digits beside it.</summary>
    private const double LargestRho = 1e9;

    private readonly ProgramWriter program;
    private readonly ScaledMatrix p, a, g;
    private readonly KktMatrix kkt;
    private readonly SparseLdl<KktMatrix> factors;
    private readonly double* shifted;
    private readonly double[] permuted;
    private readonly int variables, equalities;

    /// <summary>Where each row of G stands in a vector of the cones.</summary>
    private readonly int[] places;

    public SparseSystem(Arena arena, ProgramWriter program)
    {
        this.program = program;
        (p, a, g) = (new(program.Cost.Matrix), new(program.Equalities.Matrix), new(program.Inequalities.Matrix));
        (variables, equalities) = (program.Scales.Count, program.EqualityTurns.Count);
        (Variables, Unknowns) = (Pad(variables), Pad(variables) + Pad(equalities));
        int linear = program.Sides.Count, cones = program.ConeSizes.Count, end = Pad(linear) + Pad(cones);
        Cones = new Cones(arena, linear, cones, end + program.ConeSizes.Sum(size => Pad(size - 1)));
        List<int> rows = [.. Enumerable.Range(0, linear)];
        for (int cone = 0; cone < cones; end += Cones.Quadratic.Each[cone++].Length)
        {
            Cones.Quadratic.Each[cone] = new SecondOrderCone { Offset = end, Length = Pad(program.ConeSizes[cone] - 1) };
            rows.AddRange([Pad(linear) + cone, .. Enumerable.Range(end, program.ConeSizes[cone] - 1)]);
        }

        places = [.. rows];
        kkt = new KktMatrix(program, p, a, g);
        factors = new SparseLdl<KktMatrix>(kkt);
        permuted = new double[kkt.Size];
        shifted = arena.Doubles(end);
        Q = arena.Doubles(Unknowns);
        H = arena.Doubles(end);
    }

    public override Cones Cones { get; }

    public override double* Q { get; }

    public override double* H { get; }

    /// <summary>The variables are not measured from a plan nearby, so the cost may be a small difference of large parts.</summary>
    public override double SmallestCost => 1e-6;

    public override bool IsInexact => true;

    /// <summary>Scales the program as it has just been filled.</summary>
    /// <param name="stageVariables">How many variables come before those of slack and penalties.</param>
    public Units Equilibrate(int stageVariables)
    {
        ReadOnlySpan<double> scales = CollectionsMarshal.AsSpan(program.Scales);
        a.MeasureRows(scales);
        g.MeasureRows(scales);
        for (int cone = 0, row = program.Sides.Count; cone < program.ConeSizes.Count; row += program.ConeSizes[cone++])
        {
            g.RowScales.AsSpan(row, program.ConeSizes[cone]).Fill(g.RowScales[row]);
        }

        double length = 0, farthest = 0, slope = 0, curvature = 0;
        for (int row = 0; row < equalities; row++)
        {
            length = Math.Max(length, Math.Abs(Q[Variables + row] = -a.RowScales[row] * program.Equalities.Right[row]));
        }

        for (int row = 0; row < places.Length; row++)
        {
            double limit = H[places[row]] = g.RowScales[row] * program.Inequalities.Right[row];
            (length, farthest) = (Math.Max(length, row < program.Sides.Count ? -limit : Math.Abs(limit)), Math.Max(farthest, limit));
        }

        for (int i = 0; i < variables; i++)
        {
            Q[i] = scales[i] * program.Cost.Right[i];
            if (i < stageVariables)
            {
                // In an upper triangle the diagonal ends each column that is not empty.
                double diagonal = p.Starts[i + 1] > p.Starts[i] ? program.Cost.Matrix.Entries[p.Starts[i + 1] - 1] : 0;
                (slope, curvature) = (Math.Max(slope, Math.Abs(Q[i])), Math.Max(curvature, scales[i] * scales[i] * diagonal));
            }
        }

        length = Math.Max(length, farthest > 0 ? Math.Min(slope, farthest) : slope);
        length = length == 0 ? 1 : length;
        double cost = Units.CostOf(length, curvature, slope);
        Scale(p.RowScales, length * length / cost, scales);
        p.Apply(scales);
        a.Apply(scales);
        g.Apply(scales);
        Simd.Scale(Q, length / cost, Q, Variables);
        Simd.Scale(Q + Variables, 1 / length, Q + Variables, equalities);
        Simd.Scale(H, 1 / length, H, Cones.Capacity);
        Constant = program.Constant / cost;
        Cones.Resize(program.Sides.Count, program.ConeSizes.Count, Cones.Capacity);
        return new Units(length, cost, double.PositiveInfinity);
    }

    /// <summary>By how much x breaks a linear row.</summary>
    public double ExcessAt(int row, double* x) => g.RowDot(row, x) - H[row];

    public double RowScale(int row) => g.RowScales[row];

    [MethodImpl(Hot)]
    public override void MultiplyDual(double* x, double* z, double* px, double* gz)
    {
        Clear(px, Variables);
        Clear(gz, Variables);
        for (int i = 0; i < variables; i++)
        {
            foreach ((int j, int position) in p.Row(i))
            {
                px[i] += p.Values[position] * x[j];
                px[j] += i == j ? 0 : p.Values[position] * x[i];
            }
        }

        for (int row = 0; row < equalities; row++)
        {
            px[Variables + row] = a.RowDot(row, x);
            a.AddRow(gz, row, x[Variables + row]);
        }

        AddTransposed(gz, z);
    }

    [MethodImpl(Hot)]
    public override void MultiplyPrimal(double* x, double* gx)
    {
        for (int row = 0; row < places.Length; row++)
        {
            gx[places[row]] = g.RowDot(row, x);
        }
    }

    [MethodImpl(Hot)]
    public override void Factor()
    {
        int row = Cones.Linear.Count;
        kkt.Rho = 1;
        new ReadOnlySpan<double>(Cones.Linear.Weights, row).CopyTo(kkt.Weights);
        for (int i = 0; i < Cones.Quadratic.Count; i++)
        {
            SecondOrderCone cone = Cones.Quadratic.Each[i];
            kkt.Rho = Math.Clamp(cone.Weight, kkt.Rho, LargestRho);
            kkt.ConePivots[i] = -0.5 / cone.Weight;
            (kkt.Weights[row], kkt.Directions[row]) = (-cone.Weight, cone.Head);
            for (int end = row++ + program.ConeSizes[i]; row < end; row++)
            {
                (kkt.Weights[row], kkt.Directions[row]) = (cone.Weight, -Cones.Quadratic.Tails[places[row]]);
            }
        }

        factors.Factor();
    }

    [MethodImpl(Hot)]
    public override void Solve(double* rx, double* rz, double* c, double* dx, double* ds, double* dz)
    {
        Cones.Weigh(shifted, c, 1, rz);
        Copy(dx, rx, Unknowns);
        AddTransposed(dx, shifted);
        for (int row = 0; row < equalities; row++)
        {
            a.AddRow(dx, row, kkt.Rho * rx[Variables + row]);
        }

        Array.Clear(permuted);
        for (int i = 0; i < variables + equalities; i++)
        {
            permuted[kkt.Places[i]] = -dx[Padded(i)];
        }

        factors.Solve(permuted);
        for (int i = 0; i < variables + equalities; i++)
        {
            dx[Padded(i)] = permuted[kkt.Places[i]];
        }

        for (int row = 0; row < places.Length; row++)
        {
            ds[places[row]] = -rz[places[row]] - g.RowDot(row, dx);
        }

        Cones.Weigh(dz, c, -1, ds);
    }

    private static void Scale(Span<double> result, double factor, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = factor * values[i];
        }
    }

    private int Padded(int unknown) => unknown < variables ? unknown : unknown - variables + Variables;

    [MethodImpl(Hot)]
    private void AddTransposed(double* result, double* z)
    {
        for (int row = 0; row < places.Length; row++)
        {
            g.AddRow(result, row, z[places[row]]);
        }
    }
}
