using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using StochDsl.Runtime.Solvers.InteriorPoint;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>The Newton system of the whole cone program, equilibrated, by a sparse LDL'.</summary>
internal sealed class SparseSystem : NewtonSystem
{
    /// <summary>ρ follows the heaviest cone up to this. Equalities far lighter than a cone would lose their digits beside it.</summary>
    private const double LargestRho = 1e9;

    private readonly ProgramWriter program;
    private readonly ScaledMatrix p, a, g;
    private readonly KktMatrix kkt;
    private readonly SparseLdl<KktMatrix> factors;
    private readonly Vec shifted;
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
        Cones = new ConeProduct(arena, linear, cones, end + program.ConeSizes.Sum(size => Pad(size - 1)));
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
        shifted = arena.Vector(end);
        Gradient = arena.Vector(Unknowns);
        Limits = arena.Vector(end);
    }

    public override ConeProduct Cones { get; }

    public override Vec Gradient { get; }

    public override Vec Limits { get; }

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

        double demanded = 0, farthest = 0, gradient = 0, hessian = 0;
        for (int row = 0; row < equalities; row++)
        {
            demanded = Math.Max(demanded, Math.Abs(Gradient[Variables + row] = -a.RowScales[row] * program.Equalities.Right[row]));
        }

        for (int row = 0; row < places.Length; row++)
        {
            double limit = Limits[places[row]] = g.RowScales[row] * program.Inequalities.Right[row];
            (demanded, farthest) = (Math.Max(demanded, row < program.Sides.Count ? -limit : Math.Abs(limit)), Math.Max(farthest, limit));
        }

        for (int i = 0; i < variables; i++)
        {
            Gradient[i] = scales[i] * program.Cost.Right[i];
            if (i < stageVariables)
            {
                // In an upper triangle the diagonal ends each column that is not empty.
                double diagonal = p.Starts[i + 1] > p.Starts[i] ? program.Cost.Matrix.Entries[p.Starts[i + 1] - 1] : 0;
                (gradient, hessian) = (Math.Max(gradient, Math.Abs(Gradient[i])), Math.Max(hessian, scales[i] * scales[i] * diagonal));
            }
        }

        Units units = Units.Of(demanded, farthest, gradient, hessian);
        (double length, double cost, _) = units;
        Scale(p.RowScales, length * length / cost, scales);
        p.Apply(scales);
        a.Apply(scales);
        g.Apply(scales);
        Simd.Scale(Gradient, length / cost, Gradient, Variables);
        Simd.Scale(Gradient.From(Variables), 1 / length, Gradient.From(Variables), equalities);
        Simd.Scale(Limits, 1 / length, Limits, Cones.Capacity);
        Constant = program.Constant / cost;
        Cones.Resize(program.Sides.Count, program.ConeSizes.Count, Cones.Capacity);
        return units;
    }

    /// <summary>By how much x breaks a linear row.</summary>
    public double ExcessAt(int row, Vec x) => g.RowDot(row, x) - Limits[row];

    public double RowScale(int row) => g.RowScales[row];

    [MethodImpl(Hot)]
    public override void MultiplyDual(Vec x, Vec z, Vec px, Vec gz)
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
    public override void MultiplyPrimal(Vec x, Vec gx)
    {
        for (int row = 0; row < places.Length; row++)
        {
            gx[places[row]] = g.RowDot(row, x);
        }
    }

    /// <summary>A cone's W⁻² is the diagonal -Weight J plus 2 Weight Jw w'J. The second part gets an unknown with the pivot -1 / (2 Weight).</summary>
    [MethodImpl(Hot)]
    public override void Factor()
    {
        int row = Cones.Linear.Count;
        kkt.Rho = 1;
        Cones.Linear.Weights.AsSpan(row).CopyTo(kkt.Weights);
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

    /// <summary>(P + ρ A'A + G'W⁻²G) dx + A'dy = -(rx + G'(c + W⁻² rz) + ρ A'ry) and A dx = -ry.</summary>
    [MethodImpl(Hot)]
    public override void Solve(Vec rx, Vec rz, Vec c, Vec dx, Vec ds, Vec dz)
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
    private void AddTransposed(Vec result, Vec z)
    {
        for (int row = 0; row < places.Length; row++)
        {
            g.AddRow(result, row, z[places[row]]);
        }
    }
}
