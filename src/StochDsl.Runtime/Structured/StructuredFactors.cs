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
internal sealed unsafe class StructuredFactors(Arena arena, WorkingSet set, TermFactors terms)
{
    /// <summary>α and β have a pole where a cone and its sides weigh the same. The weights are kept this far from it.</summary>
    private const double PoleDistance = 1e-5;

    private readonly double* weighted = arena.Doubles((long)(set.Most.Rows + set.Most.Cones) * set.Most.Variables);
    private readonly double* alpha = arena.Doubles(set.Most.Rows), inverseCurvatures = arena.Doubles(set.Most.Cones);
    private readonly TiledProduct plainGram = new(arena, set.Most.Variables, set.Most.Variables), couple = new(arena, set.Most.Cones, set.Most.Variables);

    public EliminatedHead* Heads { get; } = arena.Take<EliminatedHead>(set.Most.Cones);

    public DenseLdl Coupling { get; } = new(arena, set.Most.Cones);

    public DenseLdl Mean { get; } = new(arena, set.Most.Variables);

    [MethodImpl(Hot)]
    public void Plan()
    {
        (int n, int cones, int rows, _) = set.Size;
        plainGram.Reset();
        couple.Reset();
        for (int i = 0, plain = set.EndRow; i < n; i += Width)
        {
            while (plain > cones && set.From[plain - 1] < i + Width)
            {
                plain--;
            }

            plainGram.AddRows(i, i, n, plain, set.EndRow);
        }

        for (int r = 0; r < cones; r += Width)
        {
            couple.AddRows(r, set.From[r + Width - 1] & -Width, n, 0, r + Width);
        }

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
            terms.Factor();
            Coupling.Resize(set.ConeCount);
            terms.Couple(Coupling.Matrix, set.Cones.Quadratic.Tails + set.FirstTail);
            for (int r = 0; r < set.ConeCount; r++)
            {
                Coupling.Matrix[r * (cones + 1)] += inverseCurvatures[r];
            }

            Coupling.Factor(definite: false);
            for (int r = 0; r < set.ConeCount; r++)
            {
                set.Weigh(weighted, r, Heads[r].Beta, h);
            }

            couple.Multiply(coupled, null, n, Coupling.M, cones, 1, weighted, n);
        }

        for (int r = 0; r < set.EndRow; r++)
        {
            set.Weigh(weighted, r, alpha[r], h);
        }

        Mean.Resize(set.VariableCount);
        plainGram.Multiply(Mean.Matrix, set.P, n, h, 1, n, weighted, n);
        if (cones > 0)
        {
            for (int r = 0; r < set.ConeCount; r++)
            {
                set.Weigh(weightedCoupled, r, Coupling.D[r], coupled);
            }

            terms.AddGram(Mean.Matrix, Mean.Matrix, h, weighted);
            terms.AddGram(Mean.Matrix, Mean.Matrix, coupled, weightedCoupled);
        }

        Mean.Factor(definite: true);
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
            terms.Weights[r] = d;
            inverseCurvatures[r] = pivot * inverse / (2 * d);
        }
    }
}
