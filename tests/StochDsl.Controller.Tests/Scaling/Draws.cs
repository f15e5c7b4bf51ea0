using MathNet.Numerics.Distributions;

namespace StochDsl.Tests.Scaling;

internal enum Costs
{
    /// <summary>Squares of the states and of the inputs or their moves.</summary>
    Tracking,

    /// <summary>Squares of the states alone.</summary>
    FreeInputs,

    /// <summary>Prices on inputs and states.</summary>
    Linear,

    /// <summary>Tracking, and a last input that has a price alone.</summary>
    Mixed,
}

/// <summary>Random problems in sizes near 1. Each has one optimum, and every input has a range of 2.</summary>
internal sealed class Draws(int seed)
{
    private readonly Random random = new(seed);

    public Random Random => random;

    public bool Happens(double chance) => random.NextDouble() < chance;

    public double Between(double low, double high) => low + ((high - low) * random.NextDouble());

    /// <summary>Spread evenly over the powers of ten.</summary>
    public double Size(double lowPower = -6, double highPower = 9) => Math.Pow(10, Between(lowPower, highPower));

    public Form OfStates(int n) => Form.Of(Kind.State, Normal.Samples(random, 0, 1 / Math.Sqrt(n)).Take(n));

    public DenseProblem Rescale(DenseProblem problem, double? cost = null) => problem.Rescaled(
        [.. problem.States.Select(_ => Size())], [.. problem.Ranges.Select(_ => Size())], [.. problem.Limits.Select(_ => Size())], cost ?? Size());

    public DenseProblem Problem(int? horizon = null, Costs? costs = null, bool? noisy = null)
    {
        int n = random.Next(1, 5), m = random.Next(1, Math.Min(n, 2) + 1);
        (Costs kind, bool isRandom) = (costs ?? (Costs)(random.Next(6) % 4), noisy ?? Happens(0.5));
        State[] states = Plant(n, m, isRandom ? Between(0.01, 0.1) : 0, slow: Happens(0.25));
        return new DenseProblem(horizon ?? random.Next(3, 13), states, [.. Enumerable.Repeat(2.0, m)], [.. Squares(kind, n, m)], [.. Tariffs(kind, n, m)], [.. Limits(kind, n, m, isRandom)]);
    }

    private static Form One(Kind kind, int signal, double factor = 1) => new((kind, signal, factor));

    /// <summary>A slow plant is one step of 0.05 to 0.2 of a continuous one.</summary>
    private State[] Plant(int n, int m, double noise, bool slow)
    {
        RandomPlant plant = new(random.Next(), n, m, 1, 1, radius: Between(0.5, 1.1));
        double step = slow ? Between(0.05, 0.2) : 1;
        return [.. Enumerable.Range(0, n).Select(i => new State(
            Form.Of(Kind.State, plant.A.Row(i).Select((entry, j) => (step * entry) + (i == j ? 1 - step : 0))) + Form.Of(Kind.Input, plant.B.Row(i) * step),
            i < 2 ? noise * step : 0,
            Between(-1, 1)))];
    }

    private IEnumerable<Square> Squares(Costs kind, int n, int m)
    {
        for (int i = 0; i < n && kind != Costs.Linear; i++)
        {
            Square square = new(One(Kind.State, i), Size(-1, 1), Between(-2, 2));
            yield return square;
            if (kind == Costs.FreeInputs || Happens(0.5))
            {
                yield return square with { AtEnd = true };
            }
        }

        for (int i = 0; i < (kind == Costs.Tracking ? m : kind == Costs.Mixed ? m - 1 : 0); i++)
        {
            yield return new Square(Happens(0.5) ? One(Kind.Input, i) : One(Kind.Input, i) + One(Kind.EarlierInput, i, -1), Size(-2, 0));
        }
    }

    private IEnumerable<Tariff> Tariffs(Costs kind, int n, int m)
    {
        Form[] priced = kind == Costs.Linear ? [OfStates(n), .. Enumerable.Range(0, m).Select(i => One(Kind.Input, i))] : kind == Costs.Mixed ? [One(Kind.Input, m - 1)] : [];
        return priced.Select(form => new Tariff(form, Between(-1, 1), Between(0.2, 1), Between(0, 6)));
    }

    private IEnumerable<Limit> Limits(Costs kind, int n, int m, bool isRandom)
    {
        for (int i = 0; i < m; i++)
        {
            // Under a linear cost, nothing else would keep the feedback of an input finite.
            yield return new Limit(One(Kind.Input, i), -1, 1, isRandom && (kind is Costs.Linear or Costs.Mixed || Happens(0.4)) ? 0.1 : 0);
            if (Happens(0.25))
            {
                yield return new Limit(One(Kind.Input, i) + One(Kind.EarlierInput, i, -1), -0.5, 0.5);
            }
        }

        for (int count = random.Next(3); count > 0; count--)
        {
            yield return new Limit(OfStates(n), Happens(0.5) ? -Between(0.3, 2) : double.NegativeInfinity, Between(0.1, 1.5), isRandom && Happens(0.8) ? 0.05 : 0, Happens(0.3) ? Size(0, 4) : 0);
        }
    }
}
