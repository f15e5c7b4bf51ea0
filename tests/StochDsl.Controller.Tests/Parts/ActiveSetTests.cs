using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Multipliers;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

public class ActiveSetTests
{
    private const int Rows = 8, Cones = 4;

    private readonly Arena arena = new();
    private readonly Vec limits, prices, sigmas;
    private readonly GivenSensitivity ofMeans;
    private readonly ActiveSet set;

    public ActiveSetTests()
    {
        (limits, prices, sigmas, ofMeans) = (arena.Vector(2 * Rows), arena.Vector(Rows), arena.Vector(Rows), new GivenSensitivity(arena.Matrix(Rows, Rows)));
        limits.AsSpan(2 * Rows).Fill(double.PositiveInfinity);
        prices.AsSpan(Rows).Fill(double.PositiveInfinity);
        set = new ActiveSet(arena, Rows, ofMeans, limits, prices, sigmas);
        set.Reset(Rows, Cones);
    }

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 20)];

    /// <summary>Later solves start from the active sides of the one before, and every second one from its factors too.</summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheMultipliersAreThoseOfTheOneChoiceThatFits(int seed)
    {
        Random random = new(seed);
        sigmas.AsSpan(Cones).Fill(1.3);
        (prices[1], prices[5]) = (0.3, 0.2);
        Side[] sides = [set.SideOf(Rows), .. Enumerable.Range(0, Rows - 1).Select(row => set.SideOf(row == 0 || random.Next(2) == 0 ? row : Rows + row))];
        Array.ForEach(sides, side => limits[side.Index] = random.NextDouble());
        Matrix<double> signs = Matrices.Dense(sides.Length, Rows, (i, row) => sides[i].Row == row ? sides[i].Sign : 0);
        Matrix<double> margins = Matrices.Dense(sides.Length, Cones, (i, row) => sides[i].Row == row ? sides[i].Sigma : 0);
        for (int round = 0; round < 4; round++)
        {
            Random matrices = new(seed + (round / 2));
            (Matrix<double> sm, Matrix<double> ss, Vector<double> means, Vector<double> stds) = (matrices.DrawDefinite(Rows), matrices.DrawDefinite(Cones), 3 * random.Draw(Rows), random.Draw(Cones) + 1.5);
            set.Restart();
            ofMeans.Known.Write(sm);
            set.StdSensitivity.Write(ss);
            set.StartMeans.Write(means);
            set.UnboundedStds.Write(stds);
            Vector<double> expected = Enumerate(
                (signs * sm * signs.Transpose()) + (margins * ss * margins.Transpose()),
                Columns.Dense(sides.Length, i => limits[sides[i].Index]) - (signs * means) - (margins * stds),
                [.. sides.Select(side => prices[side.Row])]);

            Assert.Equal(Verdict.Solved, Solve(refactor: round % 2 == 0));
            AssertClose(expected, Columns.Dense(sides.Length, i => set.Multipliers[sides[i].Index]));
            AssertClose(means - (sm * (expected * signs)), set.Means.Read(Rows));
            AssertClose(stds - (ss * (expected * margins)), set.Stds.Read(Cones));
        }
    }

    [Fact]
    public void AStandardDeviationStopsAtItsApex()
    {
        // With unit sensitivities, mean + std ≤ 0 from (5, 1) would end at (2, -2).
        set.AddApex(0);
        (limits[0], sigmas[0], ofMeans.Known[0, 0], set.StdSensitivity[0, 0], set.StartMeans[0], set.UnboundedStds[0]) = (0, 1, 1, 1, 5, 1);
        Assert.Equal(Verdict.Solved, Solve(refactor: true));
        AssertClose(Columns.Dense([0, 0, 5, 4]), Columns.Dense([set.Means[0], set.Stds[0], set.Multipliers[0], set.Multipliers[2 * Rows]]));
    }

    [Fact]
    public void SidesThatContradictEachOtherAreRefused()
    {
        (limits[5], limits[Rows + 5], ofMeans.Known[5, 5]) = (-1, -1, 1);
        Assert.Equal(Verdict.Contradiction, Solve(refactor: true));
    }

    /// <summary>Tries every choice of sides at 0, at their limits and at their prices.</summary>
    private static Vector<double> Enumerate(Matrix<double> sensitivity, Vector<double> room, double[] prices)
    {
        IEnumerable<double?[]> choices = [[]];
        foreach (double price in prices)
        {
            choices = from choice in choices from end in new double?[] { 0, null, price } where end != double.PositiveInfinity select (double?[])[.. choice, end];
        }

        return Assert.Single(
            from ends in choices
            let lambda = sensitivity.MapIndexed((i, j, value) => ends[i] is null ? value : i == j ? 1 : 0).Solve(Columns.Dense(room.Count, i => ends[i] ?? -room[i]))
            let left = room + (sensitivity * lambda)
            where ends.Select((end, i) => end is null ? lambda[i] >= 0 && lambda[i] <= prices[i] : end == 0 ? left[i] >= 0 : left[i] <= 0).All(fits => fits)
            select lambda);
    }

    private Verdict Solve(bool refactor)
    {
        Budget budget = new();
        budget.Start();
        return set.Solve(1e-12, refactor, budget);
    }

    private sealed record GivenSensitivity(Mat Known) : IMeanSensitivity
    {
        public Vec Of(int row) => Known[row];
    }
}
