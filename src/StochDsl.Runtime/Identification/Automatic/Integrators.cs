namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>A declared number is a steady gain or an integrator's slope. Where both could be meant, the recording decides.</summary>
internal static class Integrators
{
    private const int Order = 2;

    /// <summary>A slope is meant if it fits so much better, by Schwarz's criterion.</summary>
    private const double Clearly = 10;

    /// <summary>Marks the outputs whose gains are slopes.</summary>
    public static void Find(RegressionData data)
    {
        foreach (int output in Enumerable.Range(0, data.Outputs).Where(output => data.Knowledge[output].DeclaresSize))
        {
            Knowledge settling = data.Knowledge[output];
            double ofGains = CriterionOf(data, output);
            data.Knowledge[output] = settling with { Integrates = true };
            if (!(CriterionOf(data, output) < ofGains - Clearly))
            {
                data.Knowledge[output] = settling;
            }
        }
    }

    private static double CriterionOf(RegressionData data, int output)
    {
        NoiseFilter[] starts = [new([0, 0], 0.01), new([-0.8, 0], 0.01), new([0, 0], 0.1)];
        return new DelaySearch(data, output).Find(Order, starts).Criterion(data);
    }
}
