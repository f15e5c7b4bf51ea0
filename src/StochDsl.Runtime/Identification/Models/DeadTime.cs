namespace StochDsl.Runtime.Identification.Models;

/// <summary>Reads a model's dead time from its weights. It allocates nothing, since a step may swap a model in.</summary>
internal static class DeadTime
{
    /// <summary>An input acts once its weights have summed to this share of the most that they reach. Less may be a fit's noise.</summary>
    private const double Onset = 0.25;

    /// <summary>The fewest rows after which any of the first signals acts on any output, or 0 if none does.</summary>
    public static int Least(LearnedModel model, int inputs)
    {
        int least = int.MaxValue;
        for (int output = 0; output < model.Shape.Outputs; output++)
        {
            for (int input = 0; input < inputs; input++)
            {
                least = Math.Min(least, Of(model, output, input));
            }
        }

        return least == int.MaxValue ? 0 : least;
    }

    private static int Of(LearnedModel model, int output, int input)
    {
        Span<double> sums = stackalloc double[LearnedModel.MostLag + 1];
        ReadOnlySpan<double> weights = model.CoefficientsOf(output);
        for (int i = 0; i < weights.Length; i++)
        {
            if (model.Regressors[i].Signal == input)
            {
                sums[Math.Min(model.Regressors[i].Delay, LearnedModel.MostLag)] += weights[i];
            }
        }

        double most = Math.Abs(sums[0]);
        for (int delay = 1; delay < sums.Length; delay++)
        {
            sums[delay] += sums[delay - 1];
            most = Math.Max(most, Math.Abs(sums[delay]));
        }

        for (int delay = 0; delay < sums.Length; delay++)
        {
            if (Math.Abs(sums[delay]) > Onset * most)
            {
                return delay;
            }
        }

        return int.MaxValue;
    }
}
