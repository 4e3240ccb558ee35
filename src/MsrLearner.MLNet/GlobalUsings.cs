global using FeatureMatrix = MsrLearner.MLNet.RowMatrix<float>;
global using StudyMatrix = MsrLearner.MLNet.RowMatrix<double>;
