using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Multipliers;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

public class ActiveSetTests
{
    private const int Rows = 8, Cones = 4;

    private readonly Arena arena = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 20)];

    /// <summary>The second and third solve start from the active sides of the one before.</summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheMultipliersAreThoseOfTheOneSubsetThatFits(int seed)
    {
        Random random = new(seed);
        Side[] sides = [.. Enumerable.Range(0, Rows).Select(row => new Side(row, random.Next(2) == 0 ? 1 : -1, row < Cones ? 1.3 : 0, random.NextDouble())), new(0, -1, 1.3, 0.5)];
        sides[0] = sides[0] with { Sign = 1 };
        ActiveSet set = Start(sides);
        Matrix<double> signs = Matrices.Dense(sides.Length, Rows, (i, row) => sides[i].Row == row ? sides[i].Sign : 0);
        Matrix<double> sigmas = Matrices.Dense(sides.Length, Cones, (i, row) => sides[i].Row == row ? sides[i].Sigma : 0);
        for (int round = 0; round < 3; round++)
        {
            (Matrix<double> ofMeans, Matrix<double> ofStds, Vector<double> means, Vector<double> stds) = (random.DrawDefinite(Rows), random.DrawDefinite(Cones), 3 * random.Draw(Rows), random.Draw(Cones) + 1.5);
            set.MeanSensitivity.Write(ofMeans);
            set.StdSensitivity.Write(ofStds);
            set.UnboundedMeans.Write(means);
            set.UnboundedStds.Write(stds);
            Vector<double> expected = Enumerate(
                (signs * ofMeans * signs.Transpose()) + (sigmas * ofStds * sigmas.Transpose()), Columns.Dense(sides.Length, i => sides[i].Limit) - (signs * means) - (sigmas * stds));

            Assert.True(set.Solve(1e-12));
            (Vec lambda, Vec mu, Vec nu) = (arena.Vector(sides.Length), arena.Vector(Rows), arena.Vector(Rows));
            set.ReadMultipliers(lambda, mu, nu);

            AssertClose(expected, lambda.Read(sides.Length));
            AssertClose(expected * signs, mu.Read(Rows));
            AssertClose(means - (ofMeans * (expected * signs)), set.Means.Read(Rows));
            AssertClose(stds - (ofStds * (expected * sigmas)), set.Stds.Read(Cones));
        }
    }

    [Fact]
    public void AStandardDeviationStopsAtItsApex()
    {
        // With unit sensitivities, mean + std ≤ 0 from (5, 1) would end at (2, -2).
        ActiveSet set = Start([new(0, 1, 1, 0)]);
        set.AddApex(0);
        (set.MeanSensitivity[0, 0], set.StdSensitivity[0, 0], set.UnboundedMeans[0], set.UnboundedStds[0]) = (1, 1, 5, 1);

        Assert.True(set.Solve(1e-12));
        (Vec lambda, Vec mu, Vec nu) = (arena.Vector(1), arena.Vector(Rows), arena.Vector(Rows));
        set.ReadMultipliers(lambda, mu, nu);

        AssertClose(Columns.Dense([0, 0, 5, 1]), Columns.Dense([set.Means[0], set.Stds[0], lambda[0], nu[0]]));
    }

    [Fact]
    public void SidesThatContradictEachOtherAreRefused()
    {
        ActiveSet set = Start([new(5, 1, 0, -1), new(5, -1, 0, -1)]);
        set.MeanSensitivity[5, 5] = 1;

        Assert.False(set.Solve(1e-12));
    }

    /// <summary>Tries every subset for λ ≥ 0 with room + S λ ≥ 0, and one of the two zero in each row.</summary>
    private static Vector<double> Enumerate(Matrix<double> sensitivity, Vector<double> room) => Assert.Single(
        from subset in Enumerable.Range(0, 1 << room.Count)
        let chosen = Columns.Dense(room.Count, i => (subset >> i) & 1)
        let lambda = sensitivity.MapIndexed((i, j, value) => chosen[i] > 0 ? value : i == j ? 1 : 0).Solve(-room.PointwiseMultiply(chosen))
        where lambda.Minimum() > -1e-10 && (room + (sensitivity * lambda)).Minimum() > -1e-10
        select lambda);

    private ActiveSet Start(Side[] sides)
    {
        ActiveSet set = new(arena, Rows);
        set.Reset(Rows, Cones);
        Array.ForEach(sides, side => set.AddSide(side));
        return set;
    }
}
