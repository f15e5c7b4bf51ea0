using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Structured;

/// <summary>
/// What remains of a cone and its sides once its head t is eliminated. With dm the step in the row's mean, dz that in its tail
/// and ζ = w'dz for the scaling point's tail w, they add α dm² + c (ζ + β dm)² + Weight ‖dz‖² to the Newton matrix,
/// and t moves by -(OnMean dm + OnTail ζ) / pivot.
/// </summary>
internal readonly record struct EliminatedHead(double InversePivot, double OnMean, double OnTail, double Beta);

/// <summary>
/// Three small factorisations stand for the whole Newton matrix. By the Woodbury identity they are those of
/// <code>
/// P + G' diag(Weight) G                     for all terms,
/// C = diag(1/c) + Γ                         for the cones' rank-one parts, and
/// P + G' (diag(α) + diag(β) C⁻¹ diag(β)) G  for the mean.
/// </code>
/// </summary>
internal sealed class StructuredFactors(Arena arena, WorkingSet set, TermFactors terms)
{
    /// <summary>α and β have a pole where a cone and its sides weigh the same. The weights are kept this far from it.</summary>
    private const double PoleDistance = 1e-5;

    private readonly Vec scaled = arena.Vector((long)set.Most.Rows * set.Most.Variables), coupled = arena.Vector((long)set.Most.Cones * set.Most.Variables);
    private readonly Vec alpha = arena.Vector(set.Most.Rows), inverseC = arena.Vector(set.Most.Cones);
    private readonly TiledProduct plainGram = new(set.Most.Variables, set.Most.Variables), couple = new(set.Most.Cones, set.Most.Variables);

    public EliminatedHead[] Heads { get; } = new EliminatedHead[set.Most.Cones];

    /// <summary>Of C.</summary>
    public DenseLdl Coupling { get; } = new(arena, set.Most.Cones);

    public DenseLdl Mean { get; } = new(arena, set.Most.Variables);

    /// <summary>M diag(β) G, for the M of <see cref="Coupling"/>.</summary>
    public Mat Coupled => set.Size.LikeConeRows(coupled);

    /// <summary>Lists the tiles for the working set as it has just been loaded.</summary>
    [MethodImpl(Hot)]
    public void Prepare()
    {
        (int n, int cones, int rows, _) = set.Size;
        plainGram.Reset();
        couple.Reset();
        for (int i = 0, plain = set.EndRow; i < n; i += Width)
        {
            while (plain > cones && set.FirstVariables[plain - 1] < i + Width)
            {
                plain--;
            }

            plainGram.AddRows(i, i, n, plain, set.EndRow);
        }

        for (int r = 0; r < cones; r += Width)
        {
            couple.AddRows(r, set.FirstVariables[r + Width - 1] & -Width, n, 0, r + Width);
        }

        Clear(scaled, rows * n);
        Coupled.Clear(cones);
    }

    [MethodImpl(Hot)]
    public void Factor()
    {
        EliminateHeads();
        if (set.Size.Terms > 0)
        {
            terms.Factor();
            FactorCoupling();
        }

        FactorMean();
    }

    [MethodImpl(Hot)]
    private void FactorCoupling()
    {
        Coupling.Resize(set.ConeCount);
        Mat c = Coupling.Matrix, betaG = set.Size.LikeG(scaled), g = set.G;
        terms.FindCoupling(c, set.TailsOf(set.Cones.Quadratic.Tails));
        for (int r = 0; r < set.ConeCount; r++)
        {
            c[r, r] += inverseC[r];
            set.ScaleRow(betaG, r, Heads[r].Beta, g);
        }

        Coupling.Factor(definite: false);
        couple.Multiply(Coupled, default, Coupling.M, betaG);
    }

    [MethodImpl(Hot)]
    private void FactorMean()
    {
        Mat g = set.G, scaledRows = set.Size.LikeG(scaled);
        for (int r = 0; r < set.EndRow; r++)
        {
            set.ScaleRow(scaledRows, r, alpha[r], g);
        }

        Mean.Resize(set.VariableCount);
        plainGram.MultiplyTransposed(Mean.Matrix, set.Hessian, g, scaledRows);
        if (set.ConeCount > 0)
        {
            terms.AddGram(Mean.Matrix, Mean.Matrix, g, scaledRows);
            for (int r = 0; r < set.ConeCount; r++)
            {
                set.ScaleRow(scaledRows, r, Coupling.D[r], Coupled);
            }

            terms.AddGram(Mean.Matrix, Mean.Matrix, Coupled, scaledRows);
        }

        Mean.Factor(definite: true);
    }

    /// <summary>
    /// For sides of weights a and b, and a cone of weight d whose scaling point has the head w0, with e = σ²(a + b) - d:
    /// <code>pivot = e + 2 d w0²,   OnMean = ±σ (a - b),   OnTail = 2 d w0,   α = (4 σ² a b - (a + b) d) / e,   β = -OnMean w0 / e,   c = 2 d e / pivot</code>
    /// A plain row has α = a + b.
    /// </summary>
    [MethodImpl(Hot)]
    private void EliminateHeads()
    {
        Vec weights = set.Cones.Linear.Weights;
        for (int r = 0; r < set.EndRow; r++)
        {
            int side = set.FirstSides[r], sides = set.FirstSides[r + 1] - side;
            double a = sides > 0 ? weights[side] : 0, b = sides > 1 ? weights[side + 1] : 0;
            alpha[r] = a + b;
            if (r >= set.ConeCount)
            {
                continue;
            }

            ref readonly SecondOrderCone cone = ref set.Cones.Quadratic.Each[r];
            double sigma = set.Sigmas[r], d = cone.Weight, e = (sigma * sigma * (a + b)) - d;
            if (Math.Abs(e) < PoleDistance * d)
            {
                // Each side moves by a share of its own weight. A share of the other's would swamp a side that has room.
                (a, b) = (a * (1 + (2 * PoleDistance)), b * (1 + (2 * PoleDistance)));
                (weights[side + sides - 1], weights[side]) = (b, a);
                e = (sigma * sigma * (a + b)) - d;
            }

            double pivot = e + (2 * d * cone.Head * cone.Head), inverse = 1 / e, onMean = sigma * set.Signs[side] * (a - b);
            Heads[r] = new EliminatedHead(1 / pivot, onMean, 2 * d * cone.Head, -onMean * cone.Head * inverse);
            alpha[r] = ((4 * sigma * sigma * a * b) - ((a + b) * d)) * inverse;
            terms.Weights[r] = d;
            inverseC[r] = pivot * inverse / (2 * d);
        }
    }
}
