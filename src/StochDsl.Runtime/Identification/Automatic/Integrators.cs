using StochDsl.Runtime.Generated;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>A declared number is a steady gain or an integrator's slope. Where both could be meant, the recording decides.</summary>
internal static class Integrators
{
    private const int Order = 2;

    /// <summary>A slope is meant if it fits so much better, by Schwarz's criterion.</summary>
    private const double Clearly = 10;

    /// <summary>A recording shows an output settling if its time constants sum to less than this share of the rows.</summary>
    private const double VisibleSettling = 0.05;

    /// <summary>
    /// Marks the outputs whose gains are slopes. Any plant that settles is also an integrator with a slope of zero,
    /// so beating the declared gain is not enough: a slope must beat every gain that the recording could show.
    /// </summary>
    public static void Find(RegressionData data)
    {
        foreach (int output in Enumerable.Range(0, data.Outputs).Where(output => data.Knowledge[output].DeclaresSize))
        {
            Knowledge ofGains = data.Knowledge[output];
            Knowledge ofSlopes = ofGains with { Integrates = true };
            Knowledge ofAnyGains = ofGains with
            {
                Effects = Array.ConvertAll(ofGains.Effects, AnyGain),
                LongestSettling = VisibleSettling * data.Count,
            };
            double toBeat = CriterionOf(data, output, ofSlopes) + Clearly;
            bool integrates = toBeat < CriterionOf(data, output, ofGains) && toBeat < CriterionOf(data, output, ofAnyGains);
            data.Knowledge[output] = integrates ? ofSlopes : ofGains;
        }
    }

    private static DeclaredEffect AnyGain(DeclaredEffect effect) =>
        effect.IsNone ? effect : effect with { LeastGain = double.NegativeInfinity, MostGain = double.PositiveInfinity };

    private static double CriterionOf(RegressionData data, int output, Knowledge knowledge)
    {
        data.Knowledge[output] = knowledge;
        NoiseFilter[] starts = [new([0, 0], 0.01), new([-0.8, 0], 0.01), new([0, 0], 0.1)];
        return new DelaySearch(data, output).Find(Order, starts).Criterion(data);
    }
}
