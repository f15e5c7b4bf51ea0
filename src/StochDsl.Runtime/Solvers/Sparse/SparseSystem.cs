using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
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

    /// <summary>In natural units the stage weights come to 2 at most. A heavier one, at the end, must not set the cost's unit, or the others would sink to the ridge.</summary>
    private const double UsualCurvature = 100;

    private readonly ProgramWriter program;
    private readonly ScaledMatrix p, a, g;
    private readonly KktMatrix kkt;
    private readonly SparseLdl<KktMatrix> factors;
    private readonly Vec shifted;
    private readonly double[] permuted;
    private readonly int variables, equalities;

    /// <summary>Where each row of G stands in a vector of the cones.</summary>
    private readonly int[] places;

    /// <summary>The part that each row of G, then each of A, belongs to; or none, for a row without entries.</summary>
    private readonly int[] rowParts;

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

        (places, rowParts) = ([.. rows], new int[rows.Count + equalities]);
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

    public override bool IsInexact => true;

    /// <summary>Gives the rows of the program, as it has just been filled, their natural sizes, and measures its parts.</summary>
    /// <param name="stageVariables">How many variables come before those of slack and penalties.</param>
    public void Measure(Span<PartSizes> parts, int stageVariables)
    {
        ReadOnlySpan<double> scales = CollectionsMarshal.AsSpan(program.Scales);
        a.MeasureRows(scales);
        g.MeasureRows(scales);
        for (int row = 0; row < rowParts.Length; row++)
        {
            int column = row < places.Length ? g.FirstColumn(row) : a.FirstColumn(row - places.Length);
            rowParts[row] = column < 0 ? Partition.None : program.Parts[column];
        }

        for (int cone = 0, row = program.Sides.Count; cone < program.ConeSizes.Count; row += program.ConeSizes[cone++])
        {
            g.RowScales.AsSpan(row, program.ConeSizes[cone]).Fill(g.RowScales[row]);
            rowParts.AsSpan(row, program.ConeSizes[cone]).Fill(rowParts[row]);
        }

        for (int row = 0; row < rowParts.Length; row++)
        {
            int equality = row - places.Length;
            double limit = RightSide(row) = equality < 0 ? g.RowScales[row] * program.Inequalities.Right[row] : -a.RowScales[equality] * program.Equalities.Right[equality];
            if (rowParts[row] != Partition.None)
            {
                ref PartSizes part = ref parts[rowParts[row]];
                (part.Demanded, part.Farthest) = (Max(row < program.Sides.Count ? -limit : Math.Abs(limit), part.Demanded), Max(equality < 0 ? limit : 0, part.Farthest));
            }
        }

        for (int i = 0; i < stageVariables; i++)
        {
            // In an upper triangle the diagonal ends each column that is not empty.
            double diagonal = p.Starts[i + 1] > p.Starts[i] ? program.Cost.Matrix.Entries[p.Starts[i + 1] - 1] : 0;
            ref PartSizes part = ref parts[program.Parts[i]];
            (part.Gradient, part.Hessian) = (Max(Math.Abs(scales[i] * program.Cost.Right[i]), part.Gradient), Max(Min(scales[i] * scales[i] * diagonal, UsualCurvature), part.Hessian));
        }
    }

    /// <summary>Brings each part to its units.</summary>
    public void Equilibrate(Units units)
    {
        ReadOnlySpan<double> scales = CollectionsMarshal.AsSpan(program.Scales);
        for (int i = 0; i < variables; i++)
        {
            double length = units.Lengths[program.Parts[i]], factor = scales[i] * length / units.Costs[program.Parts[i]];
            (Gradient[i], p.RowScales[i]) = (factor * program.Cost.Right[i], factor * length);
        }

        for (int row = 0; row < rowParts.Length; row++)
        {
            RightSide(row) /= rowParts[row] == Partition.None ? 1 : units.Lengths[rowParts[row]];
        }

        p.Apply(scales);
        a.Apply(scales);
        g.Apply(scales);
        Cones.Resize(program.Sides.Count, program.ConeSizes.Count, Cones.Capacity);
    }

    public double RowScale(int row) => g.RowScales[row];

    [MethodImpl(Hot)]
    public override void MultiplyDual(Vec x, Vec z, Vec px, Vec gz)
    {
        Clear(px, Variables);
        Clear(gz, Variables);
        LargestTerm = MaxAbs(Gradient, Variables);
        for (int i = 0; i < variables; i++)
        {
            foreach ((int j, int position) in p.Row(i))
            {
                LargestTerm = Max(Math.Abs(p.Values[position] * x[j]), LargestTerm);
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

    /// <summary>h, then -b.</summary>
    private ref double RightSide(int row) => ref row < places.Length ? ref Limits[places[row]] : ref Gradient[Variables + row - places.Length];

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
