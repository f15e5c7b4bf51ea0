using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Solvers.Cones;
using static StochDsl.Tests.Parts.Dense;

namespace StochDsl.Tests.Parts;

public class ConeTests
{
    private const int Length = 28;

    private readonly Arena arena = new();
    private readonly ConeProduct cones;
    private readonly DenseCones dense;

    public ConeTests()
    {
        cones = new ConeProduct(arena, 5, 3, Length);
        cones.Resize(5, 3, Length);
        (cones.Quadratic.Each[0], cones.Quadratic.Each[1], cones.Quadratic.Each[2]) = (new() { Offset = 12, Length = 4 }, new() { Offset = 16, Length = 8 }, new() { Offset = 24, Length = 4 });
        dense = new DenseCones(cones);
    }

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 5)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ScalingAndCorrectorAreThoseOfNesterovToddAndMehrotra(int seed)
    {
        Random random = new(seed);
        (Vector<double> s, Vector<double> z, Vector<double> ds) = (dense.DrawInside(random), dense.DrawInside(random), random.Draw(dense.Places.Length));
        Matrix<double> w = dense.Scaling(s, z), inverse = w.Inverse();
        Vector<double> dz = -z - (inverse * inverse * ds), lambda = w * z;
        Vec c = arena.Vector(Length), step = arena.Vector(Length);
        AssertClose(lambda, inverse * s);

        Assert.Equal(s * z, cones.FindScaling(View(s), View(z), c), 1e-12);
        cones.Weigh(step, c, -1, View(ds));
        AssertClose(dz, step.Read(dense.Places));

        cones.Correct(View(s), View(z), View(ds), step, target: 0.3, floor: 0, c);
        AssertClose(-z + (inverse * dense.Arrow(lambda).Solve((0.3 * dense.Identity) - (dense.Arrow(inverse * ds) * w * dz))), c.Read(dense.Places));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void TheLongestStepEndsOnTheBoundary(int seed)
    {
        Random random = new(seed);
        (Vector<double> s, Vector<double> z) = (dense.DrawInside(random), dense.DrawInside(random));

        // Odd seeds hardly move the linear rows, so that a cone decides.
        Vector<double> Direction() => random.Draw(s.Count).MapIndexed((i, value) => i < 5 ? value * (seed % 2 == 0 ? 10 : 0.01) : value);
        (Vector<double> ds, Vector<double> dz) = (Direction(), Direction());
        cones.FindScaling(View(s), View(z), arena.Vector(Length));
        double step = 1 / cones.InverseStep(View(s), View(z), View(ds), View(dz));

        bool Inside(double length) => dense.Contains(s + (length * ds)) && dense.Contains(z + (length * dz));
        Assert.Equal((true, false), (Inside(step * (1 - 1e-9)), Inside(step * (1 + 1e-9))));
    }

    [Fact]
    public void ACentredPointHasEqualProducts()
    {
        Vec s = View(new Random(1).Draw(dense.Places.Length)), z = arena.Vector(Length);

        cones.Centre(s, z, depth: 0.5, mu: 7);

        Assert.True(dense.Contains(s.Read(dense.Places) - (0.499 * dense.Identity)));
        AssertClose(7 * dense.Identity, dense.Arrow(s.Read(dense.Places)) * z.Read(dense.Places));
    }

    /// <summary>Whichever of slack and excess is the larger, the steps solve z ds + s dz = -s z and u de - e dz = -e u for a given ds - de.</summary>
    [Theory]
    [InlineData(5.0)]
    [InlineData(0.01)]
    public void AnElasticRowStepsAsIfItsExcessWereAVariable(double slack)
    {
        const double price = 3, mu = 0.4, difference = 0.7;
        Orthant row = new(arena, 1);
        row.Resize(1);
        row.SetPrice(0, price);
        (Vec s, Vec z, Vec c, Vec ds, Vec dz) = (arena.Vector(4), arena.Vector(4), arena.Vector(4), arena.Vector(4), arena.Vector(4));
        row.Centre(s, z, slack, mu);
        (double u, double e) = (price - z[0], mu / (price - z[0]));
        Vector<double> steps = Matrices.DenseOfArray(new[,] { { z[0], 0, s[0] }, { 0, u, -e }, { 1, -1, 0 } }).Solve(Columns.Dense([-s[0] * z[0], -e * u, difference]));

        Assert.Equal((s[0] * z[0]) + (e * u), row.FindScaling(s, z, c), 1e-12);
        ds[0] = difference;
        row.Weigh(dz, c, -1, ds);
        row.SplitElasticSteps(s, z, ds, dz);
        row.Advance(1, dz);

        Vec lessExcess = arena.Vector(4);
        row.SubtractExcess(lessExcess, z);
        AssertClose(steps, Columns.Dense([ds[0], -lessExcess[0] - e, dz[0]]));
    }

    private Vec View(Vector<double> packed) => arena.Vector(Length).Write(packed, dense.Places);
}
