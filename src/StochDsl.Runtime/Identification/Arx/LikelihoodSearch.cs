using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>
/// A primal-dual interior-point method for the most likely residuals. Each residual has a slack s and a multiplier z for each edge
/// of the support; the optimum has s z equal to the edge's power, and s equal to the distance from the edge. The slacks start apart
/// from the distances, as least squares may lie outside the support. Each Newton step is a weighted least-squares fit.
/// </summary>
internal sealed class LikelihoodSearch
{
    private const int MostSteps = 300;
    private const double FinalBarrier = 1e-12;

    private readonly ArxFit fit;
    private readonly LogDensity density;
    private readonly double[] residuals, moves;
    private readonly double[][] slacks, multipliers, basis;
    private double barrier = 1;

    /// <summary>Starts from standardised residuals, which it overwrites.</summary>
    public LikelihoodSearch(ArxFit fit, LogDensity density, double[] residuals)
    {
        (this.fit, this.density, this.residuals) = (fit, density, residuals);
        moves = new double[residuals.Length];
        slacks = Array.ConvertAll(density.Edges, edge => Array.ConvertAll(residuals, value => Math.Max(edge.Distance(value), 0.5)));
        multipliers = [.. density.Edges.Select((edge, e) => Array.ConvertAll(slacks[e], slack => (edge.Power + barrier) / slack))];

        // In orthonormal directions the regressors' poor conditioning does not multiply with that of the weights.
        basis = [.. Enumerable.Range(0, fit.Space.Rank).Select(fit.Space.Direction)];
    }

    /// <summary>The change to the weights, for a deviation of 1; null if no fit lies within the support.</summary>
    public double[]? Run()
    {
        double[] change = new double[fit.Regressors.Count];
        double outside = 1;
        for (int step = 0; step < MostSteps; step++)
        {
            double[] direction = NewtonDirection();
            double length = StepLength();
            if (!(length > 1e-10))
            {
                break;
            }

            Advance(length);
            Vectors.Add(length, direction, change);
            outside *= 1 - length;
            if (barrier <= FinalBarrier && length == 1 && moves.Max(Math.Abs) < 1e-9)
            {
                break;
            }

            // The barrier falls only as fast as the steps keep up with it.
            barrier = Math.Max(FinalBarrier, barrier * (1 - (0.9 * length * length)));
        }

        return outside < 1e-9 ? change : null;
    }

    private double[] NewtonDirection()
    {
        int rank = basis.Length;
        var factor = new TriangularFactor(rank + 1);
        double[] regressors = new double[fit.Regressors.Count], row = new double[rank + 1];
        for (int t = 0; t < residuals.Length; t++)
        {
            double gradient = (density.Curvature * residuals[t]) + density.Slope, weight = density.Curvature;
            for (int e = 0; e < slacks.Length; e++)
            {
                gradient -= density.Edges[e].Inward * (multipliers[e][t] + Changes(e, t, move: 0).Multiplier);
                weight += multipliers[e][t] / slacks[e][t];
            }

            double root = Math.Sqrt(weight);
            fit.Regressors.Fill(fit.Targets[t], regressors);
            for (int k = 0; k < rank; k++)
            {
                row[k] = root * Vectors.Dot(basis[k], regressors);
            }

            row[rank] = gradient / root;
            factor.Add(row);
        }

        double[][] columns = factor.Finish();
        double[] direction = new double[regressors.Length], rest = columns[rank];
        for (int k = rank - 1; k >= 0; k--)
        {
            double amount = rest[k] / columns[k][k];
            Vectors.Add(-amount, columns[k], rest);
            Vectors.Add(amount, basis[k], direction);
        }

        for (int t = 0; t < residuals.Length; t++)
        {
            fit.Regressors.Fill(fit.Targets[t], regressors);
            moves[t] = -Vectors.Dot(direction, regressors);
        }

        return direction;
    }

    private (double Slack, double Multiplier) Changes(int e, int t, double move)
    {
        var edge = density.Edges[e];
        double slack = edge.Distance(residuals[t]) - slacks[e][t] + (edge.Inward * move);
        return (slack, ((edge.Power + barrier - (multipliers[e][t] * slack)) / slacks[e][t]) - multipliers[e][t]);
    }

    /// <summary>The longest step, up to 1, that keeps slacks and multipliers positive.</summary>
    private double StepLength()
    {
        double fastestFall = 0;
        for (int e = 0; e < slacks.Length; e++)
        {
            for (int t = 0; t < residuals.Length; t++)
            {
                var (slack, multiplier) = Changes(e, t, moves[t]);
                fastestFall = Math.Max(fastestFall, Math.Max(-slack / slacks[e][t], -multiplier / multipliers[e][t]));
            }
        }

        return Math.Min(1, 0.95 / fastestFall);
    }

    private void Advance(double length)
    {
        for (int t = 0; t < residuals.Length; t++)
        {
            for (int e = 0; e < slacks.Length; e++)
            {
                var (slack, multiplier) = Changes(e, t, moves[t]);
                slacks[e][t] += length * slack;
                multipliers[e][t] += length * multiplier;
            }

            residuals[t] += length * moves[t];
        }
    }
}
