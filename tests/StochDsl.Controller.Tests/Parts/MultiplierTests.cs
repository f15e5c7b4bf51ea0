using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Multipliers;
using StochDsl.Runtime.Solvers.WorkingSets;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

/// <summary>The Newton system of the multiplier method: how means and standard deviations follow their multipliers.</summary>
public class MultiplierTests
{
    private readonly Random random = new(1);
    private LoadedSet? loaded;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheMeanMinimisesItsLagrangian(bool freePlan)
    {
        loaded = new LoadedSet(freePlan);
        (WorkingSet set, Arena arena, Matrix<double> g) = (loaded.Set, loaded.Arena, loaded.G);
        (int rows, double rho) = (set.Size.Rows, freePlan ? 0 : 1e-6);
        (Vector<double> before, Vector<double> mu) = (random.Draw(set.VariableCount), random.Draw(set.EndRow));
        Matrix<double> inverse = (loaded.P + (rho * g.Transpose() * g)).Inverse();
        Vector<double> gradient = set.Gradient.Read(set.VariableCount) - (rho * g * before * g);

        (MeanSubproblem mean, SideMultipliers multipliers) = (new(arena, set, rows), new(arena, rows));
        (Vec unbounded, Vec v) = (arena.Vector(rows), arena.Vector(set.Size.Variables).Write(before));
        mean.Factor(rho);
        mean.Measure(v, multipliers);
        mean.Correct(v, unbounded);
        for (int r = 0; r < set.EndRow; r++)
        {
            Side side = new(r, r, Math.Sign(mu[r]), 0);
            multipliers.Engage(side);
            multipliers.Add(side, Math.Abs(mu[r]));
        }

        mean.Follow(v, multipliers);

        // The factorisation's ridge of 1e-13 shows beside ρ.
        double tolerance = freePlan ? 1e-10 : 1e-6;
        AssertClose(g * inverse * g.Transpose(), Matrices.Dense(set.EndRow, set.EndRow, (i, j) => mean.Of(i)[j]), tolerance);
        AssertClose(-g * inverse * gradient, unbounded.Read(set.EndRow), tolerance);
        AssertClose(-inverse * (gradient + (mu * g)), v.Read(set.VariableCount), tolerance);
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(true, true)]
    [InlineData(false, true)]
    public void TheTangentOfTheStandardDeviationsIsThatOfDenseLeastSquares(bool freePlan, bool weighted)
    {
        loaded = new LoadedSet(freePlan);
        (WorkingSet set, Arena arena, int cones) = (loaded.Set, loaded.Arena, loaded.Set.ConeCount);
        TermSubproblem terms = new(arena, set, loaded.Products, loaded.Factors, set.Size.Rows);
        Vector<double> weights = weighted ? random.Draw(cones) + 1.5 : Columns.Dense(cones);
        terms.Begin();
        if (weighted)
        {
            loaded.Factors.Weights.Write(weights);
            terms.Solve();
        }

        Vector<double> stds = StdsAt(weights);
        AssertClose(stds, terms.Stds.Read(cones));

        // ν = w s, so ds/dν = (ds/dw) (dν/dw)⁻¹, by central differences.
        const double h = 1e-5;
        Vector<double> Nudge(int cone) => Columns.Dense(cones, i => i == cone ? h : 0);
        Matrix<double> byWeight = Matrices.DenseOfColumnVectors(Enumerable.Range(0, cones).Select(j => (StdsAt(weights + Nudge(j)) - StdsAt(weights - Nudge(j))) / (2 * h)));
        Matrix<double> expected = -byWeight * (Matrices.DenseOfDiagonalVector(stds) + (Matrices.DenseOfDiagonalVector(weights) * byWeight)).Inverse();
        (Mat sensitivity, Vec unbounded) = (arena.Matrix(set.Size.Cones, set.Size.Cones), arena.Vector(set.Size.Rows));

        Assert.True(terms.Linearise(sensitivity, unbounded));

        AssertClose(expected, sensitivity.Read(cones, cones), 1e-6);
        AssertClose(stds + (expected * weights.PointwiseMultiply(stds)), unbounded.Read(cones), 1e-6);
    }

    /// <summary>The weights rise and fall by up to a million, so that some changes are updates and some need new factors.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheTermsFollowAFewWeightsAtATime(bool freePlan)
    {
        loaded = new LoadedSet(freePlan);
        (WorkingSet set, int cones) = (loaded.Set, loaded.Set.ConeCount);
        TermSubproblem terms = new(loaded.Arena, set, loaded.Products, loaded.Factors, set.Size.Rows);
        terms.Begin();
        Vector<double> weights = loaded.Factors.Weights.Read(cones);
        for (int round = 0; round < 40; round++)
        {
            for (int changes = 1 + (round % 3); changes > 0; changes--)
            {
                weights[random.Next(cones)] = freePlan && random.Next(4) == 0 ? 0 : Math.Pow(10, (6 * random.NextDouble()) - 1);
            }

            loaded.Factors.Weights.Write(weights);
            terms.Solve();

            AssertClose(StdsAt(weights), terms.Stds.Read(cones), 1e-8);
        }
    }

    /// <summary>Each term's least-squares problem on its own, over the variables that may answer to it.</summary>
    private Vector<double> StdsAt(Vector<double> weights)
    {
        WorkingSet set = loaded!.Set;
        Matrix<double> tails = -set.TailsOf(set.Limits).Read(set.ConeCount, set.Size.Terms), w = Matrices.DenseOfDiagonalVector(weights);
        for (int term = 0; term < set.TermsOfVariable[0]; term++)
        {
            int n = set.TermsOfVariable.Take(set.VariableCount).Count(count => count > term);
            Matrix<double> g = loaded.G.SubMatrix(0, set.ConeCount, 0, n);
            Vector<double> q = set.Size.TermsOf(set.Gradient).Read(n, term + 1).Column(term);
            tails.SetColumn(term, tails.Column(term) - (g * (loaded.P.SubMatrix(0, n, 0, n) + (g.Transpose() * w * g)).Solve(q + (w * tails.Column(term) * g))));
        }

        return tails.RowNorms(2);
    }
}
