using StochDsl.Parser.Problems;
using StochDsl.Simulation.Plants;

namespace StochDsl.Simulation.Campaigns;

/// <summary>The <c>minimize</c> expression on what really happened at a step.</summary>
internal sealed class StageCost(Quadratic cost, PlantModel plant)
{
    private readonly (int Left, int Right, double Weight)[] products = [.. cost.Products.Select(term => (plant.Frame[term.Left], plant.Frame[term.Right], plant.AtStart(term.Coefficient)))];
    private readonly Combination linear = new(cost.Rest.Terms, plant.Frame, plant.AtStart);
    private readonly double constant = plant.AtStart(cost.Rest.Constant);

    public double Evaluate(double[] window)
    {
        double sum = constant + linear.Evaluate(window);
        foreach ((int left, int right, double weight) in products)
        {
            sum += weight * window[left] * window[right];
        }

        return sum;
    }
}
