namespace StochDsl.Benchmarks.Trials;

/// <summary>Tunes a rival by trial. Its cost has steps and cliffs, so the search uses no slopes.</summary>
internal static class Search
{
    private const int Tries = 600;

    /// <summary>The moves shrink from the first size to the last, evenly in the logarithm.</summary>
    private const double FirstMove = 1.5, LastMove = 0.02;

    /// <summary>The best point that a seeded random search finds, starting from zero.</summary>
    public static double[] Least(Func<double[], double> cost, int dimensions)
    {
        Random random = new(1);
        double[] best = new double[dimensions];
        double least = cost(best);
        for (int i = 0; i < Tries; i++)
        {
            double size = FirstMove * Math.Pow(LastMove / FirstMove, (double)i / Tries);
            double[] tried = Array.ConvertAll(best, value => value + (size * ((2 * random.NextDouble()) - 1)));
            if (cost(tried) is double found && found < least)
            {
                best = tried;
                least = found;
            }
        }

        return best;
    }
}
