namespace StochDsl.Runtime.Numerics;

/// <summary>What a step d must keep: Normal · d ≥ Least.</summary>
internal sealed record StepLimit(double[] Normal, double Least);

/// <summary>Minimises ½ d'Hd - r'd under a few linear limits, by Lawson and Hanson's active-set method on their multipliers.</summary>
internal static class LimitedStep
{
    /// <summary>A limit counts as kept within this share of the step's terms.</summary>
    private const double Tolerance = 1e-12;

    public static double[] Find(CholeskyFactor hessian, double[] right, IReadOnlyList<StepLimit> limits)
    {
        double[] step = hessian.Solve(right);
        double[][] directions = [.. limits.Select(limit => hessian.Solve(limit.Normal))];
        double[][] couplings = [.. limits.Select(limit => Array.ConvertAll(directions, other => Vectors.Dot(limit.Normal, other)))];
        double[] shortfalls = [.. limits.Select(limit => limit.Least - Vectors.Dot(limit.Normal, step))];
        double[] multipliers = Multipliers(couplings, shortfalls);
        for (int i = 0; i < directions.Length; i++)
        {
            Vectors.Add(multipliers[i], directions[i], step);
        }

        return step;
    }

    /// <summary>The λ ≥ 0 that minimises ½ λ'Mλ - v'λ.</summary>
    private static double[] Multipliers(double[][] couplings, double[] shortfalls)
    {
        double[] multipliers = new double[shortfalls.Length];
        List<int> active = [];
        double Left(int i) => shortfalls[i] - Vectors.Dot(couplings[i], multipliers) - (Tolerance * Math.Abs(shortfalls[i]));
        for (int round = 0; round < 4 * shortfalls.Length; round++)
        {
            int[] broken = [.. Enumerable.Range(0, shortfalls.Length).Except(active).Where(i => couplings[i][i] > 0 && Left(i) > 0)];
            if (broken.Length == 0)
            {
                break;
            }

            active.Add(broken.MaxBy(i => Left(i) / Math.Sqrt(couplings[i][i])));
            while (!MoveToOptimum(couplings, shortfalls, active, multipliers))
            {
                active.RemoveAll(i => multipliers[i] <= 0);
            }
        }

        return multipliers;
    }

    /// <returns>False where a multiplier came down to zero on the way.</returns>
    private static bool MoveToOptimum(double[][] couplings, double[] shortfalls, List<int> active, double[] multipliers)
    {
        double[] optimum = new CholeskyFactor(Gram.Part(couplings, [.. active])).Solve([.. active.Select(i => shortfalls[i])]);
        double[] reaches = [.. active.Select((i, k) => optimum[k] < 0 ? multipliers[i] / (multipliers[i] - optimum[k]) : 1)];
        double share = reaches.DefaultIfEmpty(1).Min();
        for (int k = 0; k < active.Count; k++)
        {
            bool stops = share < 1 && reaches[k] == share;
            multipliers[active[k]] = stops ? 0 : multipliers[active[k]] + (share * (optimum[k] - multipliers[active[k]]));
        }

        return !(share < 1);
    }
}
