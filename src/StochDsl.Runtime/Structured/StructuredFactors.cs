using System.Runtime.CompilerServices;
using StochDsl.Runtime.InteriorPoint;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Structured;

/// <summary>
/// What remains of a cone and its sides once its head t is eliminated. With m the step in the mean, Z that in the tail and
/// ζ = w·Z, they add α m² + c (ζ + β m)² + d ‖Z‖² to the Newton matrix, and t moves by -(OnMean m + OnTail ζ) / Pivot.
/// </summary>
internal struct EliminatedHead
{
    public double InversePivot, OnMean, OnTail, Beta;
}

/// <summary>Three small factorisations stand for the whole Newton matrix: one for all terms, one for the cones, one for the mean.</summary>
internal sealed unsafe class StructuredFactors(Arena arena, WorkingSet set, TermProducts products)
{
    /// <summary>Keeps the matrices definite along directions that neither the cost nor a bound feels.</summary>
    private const double Ridge = 1e-13;

    /// <summary>α and β have a pole where a cone and its sides weigh the same. The weights are kept this far from it.</summary>
    private const double PoleDistance = 1e-5;

    private readonly double* weighted = arena.Doubles((long)(set.Most.Rows + set.Most.Cones) * set.Most.Variables);
    private readonly double* alpha = arena.Doubles(set.Most.Rows), inverseCurvatures = arena.Doubles(set.Most.Cones);
    private readonly TiledProduct coneGram = new(arena, set.Most.Variables, set.Most.Variables), plainGram = new(arena, set.Most.Variables, set.Most.Variables);
    private readonly TiledProduct whiten = new(arena, set.Most.Variables, set.Most.Cones), couple = new(arena, set.Most.Cones, set.Most.Variables);

    public EliminatedHead* Heads { get; } = arena.Take<EliminatedHead>(set.Most.Cones);

    /// <summary>Of P + H' diag(d) H. Its leading blocks serve the terms that begin later.</summary>
    public DenseLdl Terms { get; } = new(arena, set.Most.Variables);

    public ConeCoupling Coupling { get; } = new(arena, set);

    public DenseLdl Mean { get; } = new(arena, set.Most.Variables);

    /// <summary>h̃ = M H' for the M of <see cref="Terms"/>, laid out like the transpose of H.</summary>
    public double* Whitened { get; } = arena.Doubles((long)set.Most.Variables * set.Most.Rows);

    [MethodImpl(Hot)]
    public void Plan()
    {
        (int n, int cones, int rows, _) = set.Size;
        foreach (TiledProduct product in (ReadOnlySpan<TiledProduct>)[coneGram, plainGram, whiten, couple])
        {
            product.Reset();
        }

        for (int i = 0, plain = set.EndRow; i < n; i += Width)
        {
            while (plain > cones && set.From[plain - 1] < i + Width)
            {
                plain--;
            }

            int cone = products.FirstCone[i / Width];
            coneGram.AddRows(i, i, n, cone, set.ConeCount);
            plainGram.AddRows(i, i, n, plain, set.EndRow);
            whiten.AddRows(i, cone & -Width, cones, 0, i + Width, fromByColumn: set.From);
        }

        for (int r = 0; r < cones; r += Width)
        {
            couple.AddRows(r, set.From[r + Width - 1] & -Width, n, 0, r + Width);
        }

        Clear(Whitened, n * rows);
        Clear(weighted, (rows + cones) * n);
        Clear(set.H + (rows * n), cones * n);
    }

    [MethodImpl(Hot)]
    public void Factor()
    {
        (int n, int cones, int rows, _) = set.Size;
        double* h = set.H, coupled = h + (rows * n), weightedCoupled = weighted + (rows * n);
        EliminateHeads();
        if (set.Size.Stride > 0)
        {
            for (int r = 0; r < set.ConeCount; r++)
            {
                Weigh(weighted, r, set.Cones.Quadratic.Each[r].Weight, h);
            }

            Terms.Resize(set.VariableCount);
            coneGram.Multiply(Terms.Matrix, set.P, n, h, 1, n, weighted, n);
            Finish(Terms);
            whiten.Multiply(Whitened, null, rows, Terms.M, n, 1, set.HT, rows);
            Coupling.Factor(Whitened, Terms.D, set.Cones.Quadratic.Tails + set.Cones.Quadratic.FirstHead + cones, inverseCurvatures);
            for (int r = 0; r < set.ConeCount; r++)
            {
                Weigh(weighted, r, Heads[r].Beta, h);
            }

            couple.Multiply(coupled, null, n, Coupling.Factors.M, cones, 1, weighted, n);
        }

        for (int r = 0; r < set.EndRow; r++)
        {
            Weigh(weighted, r, alpha[r], h);
        }

        Mean.Resize(set.VariableCount);
        plainGram.Multiply(Mean.Matrix, set.P, n, h, 1, n, weighted, n);
        if (cones > 0)
        {
            for (int r = 0; r < set.ConeCount; r++)
            {
                Weigh(weightedCoupled, r, Coupling.Factors.D[r], coupled);
            }

            coneGram.Multiply(Mean.Matrix, Mean.Matrix, n, h, 1, n, weighted, n);
            coneGram.Multiply(Mean.Matrix, Mean.Matrix, n, coupled, 1, n, weightedCoupled, n);
        }

        Finish(Mean);
    }

    [MethodImpl(Inline)]
    private void Weigh(double* result, int row, double weight, double* matrix)
    {
        int n = set.Size.Variables, first = set.From[row] & -Width, at = (row * n) + first;
        Scale(result + at, weight, matrix + at, n - first);
    }

    [MethodImpl(Inline)]
    private void Finish(DenseLdl factors)
    {
        for (int i = 0, step = set.Size.Variables + 1; i < set.VariableCount; i++)
        {
            factors.Matrix[i * step] += Ridge;
        }

        factors.Factor(definite: true);
    }

    [MethodImpl(Hot)]
    private void EliminateHeads()
    {
        double* weights = set.Cones.Linear.Weights;
        for (int r = 0; r < set.EndRow; r++)
        {
            int side = set.FirstSides[r], sides = set.FirstSides[r + 1] - side;
            double first = sides > 0 ? weights[side] : 0, second = sides > 1 ? weights[side + 1] : 0;
            alpha[r] = first + second;
            if (r >= set.ConeCount)
            {
                continue;
            }

            SecondOrderCone* cone = set.Cones.Quadratic.Each + r;
            double sigma = set.Sigma[r], d = cone->Weight, surplus = (sigma * sigma * alpha[r]) - d;
            if (Math.Abs(surplus) < PoleDistance * d)
            {
                weights[side] = first += 2 * PoleDistance * alpha[r];
                alpha[r] = first + second;
                surplus = (sigma * sigma * alpha[r]) - d;
            }

            double pivot = surplus + (2 * d * cone->Head * cone->Head), inverse = 1 / surplus;
            double onMean = sigma * set.Signs[side] * (first - second);
            Heads[r] = new EliminatedHead { InversePivot = 1 / pivot, OnMean = onMean, OnTail = 2 * d * cone->Head, Beta = -onMean * cone->Head * inverse };
            alpha[r] = ((4 * sigma * sigma * first * second) - (alpha[r] * d)) * inverse;
            inverseCurvatures[r] = pivot * inverse / (2 * d);
        }
    }
}
