using MathNet.Numerics.Distributions;
using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Problem.Chaos;

/// <summary>A random variable of mean 0 and variance 1.</summary>
internal readonly record struct StandardSource(Family Family, double ShapeA, double ShapeB)
{
    /// <summary>
    /// An exact moment, by the three-term recurrence that Stein's identity gives for these families.
    /// Unlike sums of raw moments it does not cancel for narrow distributions.
    /// </summary>
    public double Moment(int order)
    {
        (double a, double b) = Family == Family.Uniform ? (1, 1) : (ShapeA, ShapeB);
        double before = 0, moment = 1;
        for (int n = 0; n < order; n++)
        {
            (before, moment) = (moment, n * Family switch
            {
                Family.Gamma => (moment / Math.Sqrt(a)) + before,
                Family.Beta or Family.Uniform => (((b - a) * Math.Sqrt((a + b + 1) / (a * b)) * moment) + ((a + b + 1) * before)) / (a + b + n),
                _ => before,
            });
        }

        return moment;
    }

    /// <summary>A source of which only two moments are known is drawn as a normal one.</summary>
    public double Sample(Random random)
    {
        double sum = ShapeA + ShapeB;
        return Family switch
        {
            Family.Uniform => ((2 * random.NextDouble()) - 1) * Math.Sqrt(3),
            Family.Beta => (Beta.Sample(random, ShapeA, ShapeB) - (ShapeA / sum)) * sum * Math.Sqrt((sum + 1) / (ShapeA * ShapeB)),
            Family.Gamma => (Gamma.Sample(random, ShapeA, 1) - ShapeA) / Math.Sqrt(ShapeA),
            _ => Normal.Sample(random, 0, 1),
        };
    }
}
