namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>Fan and Li's SCAD penalty, as a lasso reweighted by the penalty's slope at the last estimate.</summary>
internal sealed class ScadSolver(GaussianSolver lasso, double[] factors) : IPathSolver
{
    private const double Concavity = 3.7;
    private const int Reweightings = 10;

    public double[][] Coefficients => lasso.Coefficients;

    public double Start() => lasso.Start();

    public void Solve(double lambda)
    {
        for (int pass = 0; pass < Reweightings; pass++)
        {
            lasso.Solve(
                lambda,
                [
                    .. factors.Select(
                        (factor, j) =>
                            Math.Clamp(
                                (Concavity * factor - Math.Abs(Coefficients[0][j]) / lambda) / (Concavity - 1),
                                0,
                                factor
                            )
                    ),
                ]
            );
        }
    }

    public double HeldOutLoss() => lasso.HeldOutLoss();
}
