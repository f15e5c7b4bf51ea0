using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Solvers.Condensing;
using static StochDsl.Tests.Parts.Dense;
using static StochDsl.Tests.Rigs.RandomPlant;

namespace StochDsl.Tests.Parts;

public class RiccatiTests
{
    private const int N = 6;

    private readonly Arena arena = new();

    [Theory]
    [InlineData(1, 1, 0.9)]
    [InlineData(5, 2, 1.3)]
    [InlineData(3, 5, 1)]
    public void GainsAndResponsesAreThoseOfTheDenseRecursion(int n, int m, double radius)
    {
        (Random random, RandomPlant plant) = (new(n), new(n, n, m, 1, 1, radius: radius));
        (Matrix<double> a, Matrix<double> b, Matrix<double> weights, Matrix<double> costToGo) = (plant.A, plant.B, random.DrawDefinite(m + n), random.DrawDefinite(n));
        (Matrix<double> r, Matrix<double> s, Matrix<double> q) = (weights.SubMatrix(0, m, 0, m), weights.SubMatrix(0, m, m, n), weights.SubMatrix(m, n, m, n));
        Instance instance = Problems.Create($$"""
            input u[{{m}}]
            output y[1]
            disturbance w[1] ~ normal(0, 1)
            {{plant.Model(plant.State)}}
            horizon {{N}}
            minimize 0.5*[u; x]'*{{Literal(weights)}}*[u; x]
            terminal 0.5*x'*{{Literal(costToGo)}}*x
            subject to {
              mean(y) <= 1 for k in N..N
            }
            """).Instance;
        CondensedProblem problem = new(arena, instance);
        problem.Update(Change.Matrices);

        Assert.True(problem.Response.HasFreePlan);
        CostRoot root = new(instance, problem.Start.Restraints);
        Riccati riccati = new(arena, instance, problem.Start.Restraints, root, new double[N * m]);
        root.Begin(withExtraWeights: false);
        riccati.Triangulate(costless: 0);
        riccati.FindGains();

        Matrix<double> toEnd = plant.C;
        for (int k = N - 1; k >= 0; k--)
        {
            (Matrix<double> huu, Matrix<double> hux) = (r + (b.Transpose() * costToGo * b), s + (b.Transpose() * costToGo * a));
            int first = instance.Layout.FirstVariable(k);
            (Matrix<double> gain, Matrix<double> factor) = (-huu.Solve(hux), Matrices.Dense(m, m, (i, j) => riccati.InputFactors[first + i, j]));
            AssertClose(gain, Matrices.Dense(m, n, (i, j) => riccati.Gains[first + i, j]));
            AssertClose(huu.Inverse(), factor * factor.Transpose());
            AssertClose((toEnd * b * factor).Row(0), problem.Response.Norms[0] * problem.Response.G[0].From(first).Read(m));
            (costToGo, toEnd) = (q + (a.Transpose() * costToGo * a) + (hux.Transpose() * gain), toEnd * (a + (b * gain)));
        }
    }
}
